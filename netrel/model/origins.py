"""Where a layer's values came from: its defaults, and the what-ifs that were applied to it.

They are kept as text in one of the graph's attributes. So every copy has them, and NetworkX can
still write the graph in any of its formats.
"""

import functools
import json
from typing import NamedTuple

import networkx as nx

from netrel.attributes.underlay import ORIGINS_KEY
from netrel.attributes.values import Values

# Between the two parts of the text. JSON writes no such letter.
_BREAK = "§"
# A layer, counted from that which holds these origins, and an element's `Layer.tag` in it.
Address = tuple[int, str]


class WhatIf(NamedTuple):
    """One change that was asked for. A value of None stands for one that is not there."""

    option: str  # "set", "down", "without_optional" or "optional"
    target: str
    attributes: list[str]
    topics: int  # the value of the `Topic`s on which something changed
    affected: list[Address]
    elements: list[tuple[Address, Values, Values]]  # the values before, and after
    types: list[tuple[str, Values]]  # the values before


class Origins:
    def __init__(self, graph: nx.Graph) -> None:
        summary, _, self._of_elements = graph.graph.get(ORIGINS_KEY, "").partition(_BREAK)
        found = json.loads(summary) if summary else {}
        self.defaults: list[dict[str, Values]] = found.get("defaults", [])  # by kind of element
        self.what_ifs = [WhatIf(*each) for each in found.get("what_ifs", [])]
        self.types: dict[str, Values] = found.get("types", {})  # what the what-ifs gave them
        # The names in each table that was given beside the network, by the argument that gave it.
        self.tables: dict[str, list[str]] = found.get("tables", {})

    @functools.cached_property
    def _elements(self) -> dict[str, dict[str, tuple[str, object]]]:
        """Read late, since it is as large as the network and few questions need it."""
        return json.loads(self._of_elements or "{}")

    def note(self, tag: str, values: Values, origin: str) -> None:
        noted = {name: (origin, value) for name, value in values.items()}
        self._elements[tag] = self._elements.get(tag, {}) | noted

    def marks(self, tag: str, own: Values) -> dict[str, str]:
        """A value that the user has edited since is their own."""
        noted = self._elements.get(tag, {})
        return {name: origin for name, (origin, value) in noted.items() if own.get(name) == value}

    def write_to(self, graph: nx.Graph) -> None:
        summary = {
            name: value
            for name in ("defaults", "what_ifs", "types", "tables")
            if (value := getattr(self, name))
        }
        graph.graph.pop(ORIGINS_KEY, None)
        if summary or self._elements:
            parts = (json.dumps(each, default=str) for each in (summary, self._elements))
            graph.graph[ORIGINS_KEY] = _BREAK.join(parts)
