"""What `with_defaults` and `what_if` did to a graph, so that every value knows its origin."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import networkx as nx

from netrel.attributes.values import Values

# It rides on the graph object, not in its attributes, which stay the user's and can be saved.
_SLOT = "_netrel_history"


@dataclass
class Origins:
    defaults: list[dict[str, Values]] = field(default_factory=list)  # each by kind of element
    elements: dict[Hashable, dict[str, tuple[str, Any]]] = field(default_factory=dict)
    types: dict[str, Values] = field(default_factory=dict)  # what-ifs on them

    def copy(self) -> "Origins":
        return Origins(list(self.defaults), dict(self.elements), dict(self.types))

    def note(self, key: Hashable, values: Values, origin: str) -> None:
        noted = {name: (origin, value) for name, value in values.items()}
        self.elements[key] = self.elements.get(key, {}) | noted

    def marks(self, key: Hashable, own: Values) -> dict[str, str]:
        """A value that the user has edited since is their own."""
        noted = self.elements.get(key, {})
        return {name: origin for name, (origin, value) in noted.items() if own.get(name) == value}

    def attach_to(self, graph: nx.Graph) -> None:
        setattr(graph, _SLOT, self)


def of(graph: nx.Graph) -> Origins:
    return getattr(graph, _SLOT, None) or Origins()
