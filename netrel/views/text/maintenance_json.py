"""Planned work as JSON. Periods times directions may be millions, so the lists have a length."""

from collections.abc import Sequence
from typing import Any

from netrel.analysis.change.periods import Maintenance, Period
from netrel.views.text.as_json import fields


def record(found: Maintenance, top: int | None) -> dict[str, Any]:
    return fields(found) | {
        "periods": [_period(each, top) for each in found.periods],
        "clashes": [_period(each, top) for each in found.clashes],
        "unmatched": [window._asdict() for window in found.unmatched],
    }


def _period(period: Period, top: int | None) -> dict[str, Any]:
    def worst(name: str, directions: Sequence[Any]) -> dict[str, Any]:
        return {name: directions[:top], f"{name}_count": len(directions)}

    found = fields(period)
    for name in ("directions", "down", "unprotected"):
        found |= worst(name, found[name])
    if clash := period.clash:
        found["clash"] = fields(clash) | worst("directions", clash.directions)
    return found
