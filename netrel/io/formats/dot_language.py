"""Graphviz's DOT language: from its text to nodes and edges, each with all its attributes."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from netrel.attributes.definitions import MAX_NESTING, too_deep
from netrel.errors import InputError
from netrel.io.files import check_count

REMARKS = r"(?:\s|//[^\n]*+|^\#[^\n]*+|/\*.*?\*/)*+"
_TOKEN = re.compile(
    rf"""{REMARKS}(?:(?P<sign>--|->|[{{}}\[\];,=:+<])|"(?P<quoted>(?:[^"\\]++|\\.)*+)"
    |(?P<word>[A-Za-z_\x80-\U0010ffff][\w\x80-\U0010ffff]*|-?(?:\.\d+|\d+\.?\d*)(?:[eE][-+]?\d+)?)
    |(?P<end>\Z)|(?P<stray>.))""",
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_ID, _END = "a name", "the end of the file"
Attributes = dict[str, str]


class Html(str):
    """A value that was written between angle brackets."""


class End(NamedTuple):
    node: str
    port: str = ""


class Edge(NamedTuple):
    tail: End
    head: End
    attributes: Attributes
    line: int


@dataclass
class Scope:
    """The graph or a subgraph: its attributes, its defaults for nodes and edges, and its nodes."""

    name: str = ""
    named: dict[str, "Scope"] = field(default_factory=dict)  # its subgraphs, which may open again
    attributes: Attributes = field(default_factory=dict)
    defaults: dict[str, Attributes] = field(default_factory=lambda: {"node": {}, "edge": {}})
    members: dict[str, None] = field(default_factory=dict)


class Graph:
    def __init__(self, text: str) -> None:
        self._text, self._place, self._line = text, 0, 1
        self._kind = self._value = ""
        self._advance()
        self.nodes: dict[str, Attributes] = {}
        self.edges: list[Edge] = []
        self.subgraphs: list[Scope] = []
        self._known_edges: dict[object, Edge] = {}
        self._strict, self.directed = self._takes("strict"), self._kind == "digraph"
        self._need("digraph" if self.directed else "graph")
        self.name = self._name() if self._kind == _ID else ""
        self.root, self._scopes = Scope(), list[Scope]()
        self._body(self.root)
        if self._kind in _KEYWORDS:
            raise InputError(
                f"A second graph starts in line {self._line}. Keep just one in a file."
            )
        self._need(_END)

    def _advance(self) -> None:
        token = _TOKEN.match(self._text, self._place)
        assert token and token.lastgroup
        kind, value = token.lastgroup, token[token.lastgroup]
        self._line += self._text.count("\n", self._place, token.end())
        self._place = token.end()
        if kind == "quoted":
            self._kind, self._value = _ID, re.sub(r'\\\n|\\(")|(\\\\)', r"\1\2", value)
        elif value == "<":
            self._kind, self._value = _ID, self._html()
        elif kind == "word":
            self._kind = value.lower() if value.lower() in _KEYWORDS else _ID
            self._value = value
            # Graphviz would cut 10G in two and go on, with names that nobody meant.
            if self._text[self._place : self._place + 1].isalpha():
                raise self._broken("quotes around what starts with a digit")
        else:
            self._kind, self._value = _END if kind == "end" else value, value

    def _html(self) -> Html:
        start, depth = self._place, 1
        for bracket in re.compile("[<>]").finditer(self._text, start):
            depth += 1 if bracket[0] == "<" else -1
            if not depth:
                self._place = bracket.end()
                self._line += self._text.count("\n", start, self._place)
                return Html(self._text[start : bracket.start()])
        raise self._broken("'>'")

    def _broken(self, wanted: str) -> InputError:
        found = _END if self._kind == _END else repr(self._value[:30])
        return InputError(
            f"The DOT is broken in line {self._line}, at {found}. It needs {wanted} there."
        )

    def _takes(self, kind: str) -> bool:
        if is_next := self._kind == kind:
            self._advance()
        return is_next

    def _need(self, kind: str) -> None:
        if not self._takes(kind):
            raise self._broken(kind if kind in (_ID, _END) else repr(kind))

    def _name(self) -> str:
        pieces = [self._value]
        self._need(_ID)
        while self._takes("+"):
            pieces.append(self._value)
            self._need(_ID)
        return pieces[0] if len(pieces) == 1 else "".join(pieces)

    def _attributes(self) -> Attributes:
        found = {}
        while self._takes("["):
            while not self._takes("]"):
                name = self._name()
                self._need("=")
                found[name] = self._name()
                _ = self._takes(",") or self._takes(";")
        return found

    def _defaults(self, kind: str) -> Attributes:
        return {n: v for scope in self._scopes for n, v in scope.defaults[kind].items()}

    def _body(self, scope: Scope) -> None:
        self._scopes.append(scope)
        if len(self._scopes) > MAX_NESTING:
            raise too_deep()
        self._need("{")
        while not self._takes("}"):
            self._statement(scope)
            self._takes(";")
        self._scopes.pop()

    def _statement(self, scope: Scope) -> None:
        kind, line = self._kind, self._line
        if kind in ("graph", "node", "edge"):
            self._advance()
            scope.defaults.get(kind, scope.attributes).update(self._attributes())
            return
        first = self._name() if kind == _ID else None
        if first is not None and self._takes("="):
            scope.attributes[first] = self._name()
            return
        chain = [self._ends(first)]
        while self._kind in ("--", "->"):
            self._need("->" if self.directed else "--")
            chain.append(self._ends(self._name() if self._kind == _ID else None))
        attributes = self._attributes()
        for end in chain[0] if len(chain) == 1 and isinstance(chain[0], list) else ():
            self.nodes[end.node].update(attributes)
        # A subgraph stands for all the nodes that it has by the end of the statement.
        ends = (list(map(End, each.members)) if isinstance(each, Scope) else each for each in chain)
        for tails, heads in itertools.pairwise(ends) if len(chain) > 1 else ():
            if not self._strict:
                check_count(len(self.nodes) + len(self.edges) + len(tails) * len(heads))
            for tail, head in itertools.product(tails, heads):
                self._add_edge(tail, head, attributes, line)

    def _ends(self, first: str | None) -> list[End] | Scope:
        """A subgraph, or else the nodes of a list that starts with `first`."""
        if first is not None:
            return list(self._listed(first))
        if self._kind not in ("subgraph", "{"):
            raise self._broken("a name, or '}'")
        name = self._name() if self._takes("subgraph") and self._kind == _ID else ""
        if (scope := self._scopes[-1].named.get(name)) is None:
            self.subgraphs.append(scope := Scope(name or f"in line {self._line}"))
            self._scopes[-1].named |= {name: scope} if name else {}
        if self._kind == "{" or not name:
            self._body(scope)
        for outer in self._scopes:
            outer.members |= scope.members
        return scope

    def _listed(self, name: str) -> Iterator[End]:
        while True:
            if name not in self.nodes:
                self.nodes[name] = self._defaults("node")
                check_count(len(self.nodes) + len(self.edges))
            self._scopes[-1].members[name] = None
            ports = []
            while self._takes(":"):
                ports.append(self._name())
            yield End(name, ":".join(ports))
            if not self._takes(","):
                return
            name = self._name()

    def _add_edge(self, tail: End, head: End, attributes: Attributes, line: int) -> None:
        """A second statement means the same edge in a strict graph, or with the same key."""
        edge = Edge(tail, head, self._defaults("edge") | attributes, line)
        if self._strict or "key" in attributes:
            ends = (tail.node, head.node) if self.directed else frozenset((tail.node, head.node))
            identity = ends, None if self._strict else attributes["key"]
            if (known := self._known_edges.setdefault(identity, edge)) is not edge:
                known.attributes.update(attributes)
                return
        self.edges.append(edge)
        check_count(len(self.nodes) + len(self.edges))
