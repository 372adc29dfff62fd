"""The attributes by which links are pieces of a map's lines, and lie in shared ducts.

A piece has all the attributes of its line as they were given, but its own `length_km` and
`geometry`. The model works out its part of the rest, so that defaults and what-ifs reach it too.
"""

from collections.abc import Mapping
from contextlib import suppress

from netrel.attributes.values import Values
from netrel.errors import InputError

# The name of the line that a link is, or is a piece of. No two lines of a layer have the same.
# On a risk group, that of the duct of which it is a section.
LINE = "netrel_line"
# Where a piece starts and ends, as fractions of its line's length.
FROM, TO = "netrel_from", "netrel_to"
# The length of a section of a duct. Unlike a link's, it says nothing of how that fails.
KM = "netrel_km"
# The risk groups that stand for parts of a link's course, each with its fraction of that course.
DUCTS = "netrel_ducts"
# A node where lines end or meet, and the map has no site.
JUNCTION = "netrel_junction"
# Only netrel writes these.
WRITTEN = (LINE, FROM, TO, KM, DUCTS, JUNCTION)


def share_of_line(link: Values) -> float:
    return link.get(TO, 1.0) - link.get(FROM, 0.0)


def ducts_text(shares: Mapping[str, float]) -> str:
    return "; ".join(f"{name}={share!r}" for name, share in shares.items())


def ducts_of(link: Values) -> dict[str, float]:
    """An error's message goes on from the link's name.

    >>> ducts_of({DUCTS: ducts_text({"duct 1": 0.25, "duct 2": 0.5})})
    {'duct 1': 0.25, 'duct 2': 0.5}
    """
    entries = [entry.rpartition("=") for entry in link.get(DUCTS, "").split(";") if entry]
    with suppress(ValueError):
        shares = {name.strip(): float(share) for name, _, share in entries}
        if all(share > 0 for share in shares.values()) and sum(shares.values()) <= 1 + 1e-9:
            return shares
    raise InputError(
        f"has a {DUCTS} that netrel did not write. Remove it, and find the ducts anew."
    )
