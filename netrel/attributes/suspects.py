"""Warnings about attributes that are ignored, but look as if they could change the answer."""

import difflib
import functools
import numbers
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from netrel.attributes import quantities
from netrel.attributes.pieces import LINE
from netrel.attributes.unit_columns import unit_columns
from netrel.attributes.values import headers_of, is_blank
from netrel.attributes.vocabulary import (
    ATTRIBUTES,
    DESCRIPTIVE,
    FAILURE_DATA,
    LINK,
    NODE,
    TYPE,
    splits,
    squeezed,
    understand,
)
from netrel.errors import InputError, argument, columns_argument, listing, plural, spelt, warn

Rows = Sequence[Mapping[Any, Any]]

_RELATED = {
    "downtime": "unavailability",
    "outrate outagerate outages faultrate failrate failuresper": "failure_rate",
    r"^afr$ ^fits?(per)?\d*(km|mi|miles?|m)$": "failure_rate",
    "outageduration timetorepair restoretime restorationtime repairhours": "mttr",
    "srlg sharedrisk": "risk_groups",
}
_PROBABILITY = re.compile(r"(edge|link|node)?(p|q|pr|rel|sla|p(up|down|f|fail\w*)|\w*prob\w*)")
_STATUS = re.compile(r"\w*(status|state|lifecycle|стан|статус)")
_NOT_BUILT = re.compile(
    "plan|propos|future|decom|retir|abandon|construct|disab|inactive|offline|stag(ed|ing)|"
    "provisioning|ordered|removed|cancel|dismantl|disconnected|notconnected|outofservice|"
    "notinservice|notbuilt|^down$|^failed$|^faulty$|^broken$|план|демонт"
)
_IN_SERVICE = ("enabled", "active", "isactive", "inservice", "isup", "built", "operational")
# What `save` adds on request, for a GIS to show.
RESULTS = ("birnbaum", "criticality", "downtime_saved_minutes_per_year", "importance_exact")
_NO = ("false", "no", "n", "0", "00")
_WRITTEN_INSIDE = re.compile(r"""[{,]\s*["']?(un)?(availability|mtbf|mttr)["']?\s*[:=]""", re.I)
# These decide an element's chance wherever they are allowed.
_DECISIVE = (*FAILURE_DATA, "parts", "count", "equipment", "risk_groups", "out_of_service")


def review(rows: Rows, owner: str, graph: Mapping[str, Any] | None = None) -> Iterator[str]:
    """Look over the attributes that netrel does not know, on all elements of one kind."""
    headers = headers_of(rows)
    if all(understand(header, owner) for header in headers):
        return
    units = unit_columns(rows, headers, owner).values()
    # The Zoo's maps show networks as their operators drew them, plans included.
    published = "Topology Zoo" in str((graph or {}).get("Creator"))
    for header in headers:
        if understand(header, owner) or header in units or header in RESULTS:
            continue
        cells = [row[header] for row in rows if header in row and not is_blank(row[header])]
        cure = f"{columns_argument((header, 'ATTRIBUTE'))} says what it is, or 'ignore'."
        subject = f"The {owner} attribute {header!r} is ignored"
        if inner := _nested(cells, owner):
            yield (f"{subject}, though it holds {inner!r}. Give that to the {owner} itself.")
        elif misplaced := misplaced_data(header):
            yield (f"{subject}: a {owner} cannot have {misplaced}. Move it to where it belongs.")
        elif header != "service" and (meant := near_miss(header, owner)):  # OSM's kind of road
            yield (f"{subject}. If it means {meant!r}, rename it. {cure}")
        elif _looks_like_probabilities(header, cells):
            yield (f"{subject}, though it looks like probabilities. {cure}")
        elif not published and owner in (NODE, LINK):
            yield from _review_status(rows, header, owner)


def review_graph(graph: Mapping[str, Any]) -> Iterator[str]:
    for name in graph:
        if is_about_failures(name):
            yield (
                f"The graph's own attribute {name!r} is ignored. Give it to the nodes or links, "
                f"or as a default such as {argument('link_availability')}."
            )


def is_about_failures(name: Any) -> bool:
    """Whether it is failure data, or nearly the name of some."""
    return (understood_as(name, LINK) or near_miss(name, LINK)) in FAILURE_DATA


def deciding(names: Iterable[Any]) -> list[str]:
    """Those of these attributes that could change a result."""
    return [
        str(name)
        for name in names
        if misplaced_data(name)
        or is_about_failures(name)
        or understood_as(name, LINK) in ("blocking", "optional", "length_km")
    ]


def warn_ignored(values: Mapping[Any, Any], reason: str) -> None:
    """For data on something that is neither a node nor a link."""
    if names := deciding(name for name, value in values.items() if not is_blank(value)):
        warn(
            f"{reason}, so its {listing(map(repr, names))} is ignored. Give that to the nodes or "
            "links concerned, or name a risk group on them."
        )


def understood_as(header: Any, owner: str) -> str | None:
    try:
        column = understand(header, owner)
    except InputError:
        return None
    return column.attribute.name if column else None


def misplaced_data(header: Any) -> str | None:
    names = (understood_as(header, owner) for owner in (NODE, LINK, TYPE))
    return next((name for name in names if name in _DECISIVE), None)


def _nested(cells: list[Any], owner: str) -> str | None:
    """A deciding attribute at any depth inside these values."""
    pending = list(cells)
    seen: set[int] = set()
    while pending:
        value = pending.pop()
        if isinstance(value, str):
            if found := _WRITTEN_INSIDE.search(value):
                return (found[1] or "") + found[2]
        elif isinstance(value, dict | list | tuple) and id(value) not in seen:
            seen.add(id(value))
            for key in value if isinstance(value, dict) else ():
                if is_about_failures(key) or understood_as(key, owner) == "risk_groups":
                    return str(key)
            pending += value.values() if isinstance(value, dict) else value
    return None


def _looks_like_probabilities(header: Any, cells: list[Any]) -> bool:
    named = _PROBABILITY.fullmatch(squeezed(header))
    shares = []
    for cell in cells:
        if isinstance(cell, bool) or not isinstance(cell, str | numbers.Real | Decimal):
            return False
        try:
            share = float(quantities.parse(str(cell), quantities.SHARE, marks=".,"))
        except (InputError, OverflowError):
            return False
        if not (0 <= share <= 100 if named else 0.5 <= share <= 1 or 99 <= share <= 100):
            return False
        shares.append(share)
    return bool(shares) and (bool(named) or any(0.9 <= s < 1 or 99 < s < 100 for s in shares))


def is_not_in_service(header: Any, cell: Any) -> bool:
    """Whether a status says so."""
    name, word = squeezed(header), squeezed(_status(cell))
    if name in _IN_SERVICE:
        return word in _NO
    return bool(_STATUS.fullmatch(name) and _NOT_BUILT.search(word))


def _status(cell: Any) -> Any:
    return cell.get("value", cell) if isinstance(cell, dict) else cell


def _review_status(rows: Rows, header: Any, owner: str) -> Iterator[str]:
    if (name := squeezed(header)) not in _IN_SERVICE and not _STATUS.fullmatch(name):
        return
    # The pieces of a line count once.
    found = {
        row.get(LINE, index): str(_status(row.get(header)))
        for index, row in enumerate(rows)
        if not (row.get("optional") is True or row.get("out_of_service") is True)
        if is_not_in_service(header, row.get(header))
    }
    if values := sorted(set(found.values())):
        asked = [f"{header}!={value}" for value in values[:6]]
        where = spelt(f"where={asked!r}", " ".join(f"--where {each!r}" for each in asked))
        leave = f", or leave them out with {where}" if owner == LINK else ""
        yield (
            f"{plural(len(found), owner)} with the {header} {listing(map(repr, values))} counted "
            f"as in service. Mark those that are not as out_of_service or optional{leave}; "
            f"{columns_argument((header, 'ignore'))} accepts them."
        )


@functools.lru_cache(maxsize=4096)
def near_miss(header: object, owner: str) -> str | None:
    """The attribute that an unknown name was probably meant to be."""
    names = {
        squeezed(name): name
        for name, attribute in ATTRIBUTES.items()
        if owner in attribute.owners and name not in DESCRIPTIVE and not attribute.on_demand
        if name not in ("includes_parts", "parts_mttr", "default_mttr")
    }
    whole = squeezed(header)
    for word in ("unavailability", "availability", "mtbf", "mttr", "failurerate"):
        if word in whole:
            return names[word]
    if "reliab" in whole or whole in ("uptime", "probability", "nines"):
        return "availability"
    for words, name in _RELATED.items():
        if name in names.values() and re.search(words.replace(" ", "|"), whole):
            return name
    for typed, rest in splits(str(header)):
        if (
            rest
            and quantities.unit_key(rest.replace("_", " ")) not in quantities.ANY_UNIT
            and len(typed) < 7
        ):
            continue  # a short first word of several is too often something else
        for known in difflib.get_close_matches(typed, names, n=1, cutoff=0.75):
            likeness = difflib.SequenceMatcher(None, typed, known).ratio()
            alike = likeness >= (0.82 if len(known) > 6 else 0.85)
            slip = len(typed) == len(known) < 7 and typed[0] == known[0]
            if (alike or slip) and len(known) > 3 and (typed != known or typed == whole):
                return names[known]
    return None
