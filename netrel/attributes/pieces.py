"""The attributes by which links are pieces of a map's lines, and lie in shared ducts.

A piece has all the attributes of its line as they were given, but its own `length_km` and
`geometry`. The model works out its part of the rest, so that defaults and what-ifs reach it too.
"""

from netrel.attributes.values import Values

# The name of the line that a link is, or is a piece of. No two lines of a layer have the same.
# On a risk group, that of the duct of which it is a section.
LINE = "netrel_line"
# Where a piece starts and ends, as fractions of its line's length.
FROM, TO = "netrel_from", "netrel_to"
# The risk groups that stand for parts of a link's course, each with its fraction of that course.
DUCTS = "netrel_ducts"
# A node where lines end or meet, and the map has no site.
JUNCTION = "netrel_junction"


def share_of_line(link: Values) -> float:
    return link.get(TO, 1.0) - link.get(FROM, 0.0)
