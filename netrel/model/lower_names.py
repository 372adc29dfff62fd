"""What results call the elements of lower layers. A name that is taken gets a word before it."""

import itertools
import re
from collections.abc import Callable, Mapping, Sequence

from netrel.attributes.vocabulary import GROUP, LINK, NODE
from netrel.model.layer import Layer

PREFIXES = {NODE: "site", LINK: "fibre", GROUP: "group"}
_PREFIXED = re.compile(rf"(?:(?:{'|'.join(PREFIXES.values())}) )+")


def without_prefix(name: str) -> str:
    return name[found.end() :] if (found := _PREFIXED.match(name)) else name


def lower_names(
    layers: Sequence[Layer],
    groups: Sequence[Mapping[int, str]],
    has_data: Callable[[int], bool],
) -> dict[int, str]:
    """By number. `groups` has those that each layer is the highest to define.

    From the bottom up, each layer sees all beneath it as risk groups. Of two that want one name,
    that which can fail gets it, since only that one appears in results.
    """
    names: dict[int, str] = {}
    for upper, lower in reversed(list(itertools.pairwise(layers))):
        wanted = [
            (lower.start + element, lower.names[element], NODE if element in lower.nodes else LINK)
            for element in range(lower.links.stop)
        ]
        wanted += [(e, name, GROUP) for e, name in (*groups[lower.depth].items(), *names.items())]
        if names or groups[lower.depth]:
            wanted.sort(key=lambda each: not has_data(each[0]))
        taken = {upper.names[element] for element in range(upper.links.stop)}
        taken |= {"--".join(reversed(name.split("--"))) for name in taken}
        taken |= {*map(str, upper.keys), *groups[upper.depth].values()}
        for element, name, kind in wanted:
            name = name.replace(";", ",")
            while name in taken:
                name = f"{PREFIXES[kind]} {name}"
            taken.add(name)
            names[element] = name
    return names
