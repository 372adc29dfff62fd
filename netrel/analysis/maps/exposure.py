"""What of a direction a disaster can hit, where that lies, and which losses cut it."""

import itertools
from collections.abc import Collection, Iterable, Sequence

import numpy as np
from numpy import ndarray

from netrel.attributes.geography import Place, course_of, great_circle_km, located
from netrel.attributes.pieces import JUNCTION
from netrel.attributes.vocabulary import NODE
from netrel.engine import blocks
from netrel.engine.branching.witnesses import Witnesses
from netrel.engine.circuit import ALWAYS
from netrel.engine.problem import Link, Problem
from netrel.errors import InputError, spelt
from netrel.model.direction import Direction
from netrel.model.network import Network

# A course that stops within this of its node was meant to stop at it.
_ROUNDING_KM = 1e-3


def position(network: Network, node: int) -> Place | None:
    """A node that has no coordinates is where its site in the layer below is."""
    own, layer = network.own[node], network.layer_of(node)
    if located(own):
        return own["longitude"], own["latitude"]
    if layer is network.layers[-1]:
        return None
    site = network.riding(layer).site(node - layer.start)
    return None if site is None else position(network, network.layers[layer.depth + 1].start + site)


def course(network: Network, link: int) -> list[Place]:
    """From node to node, by its own course if it has one. Empty if it cannot be placed."""
    places = course_of(network.own[link].get("geometry"))
    tail, head = (position(network, node) for node in network.ends_of(link)[:2])
    if not places:
        return [tail, head] if tail and head else []

    def gaps(first: Place, last: Place) -> float:
        pairs = ((tail, first), (head, last))
        return sum(great_circle_km(node, place) for node, place in pairs if node)

    if gaps(places[-1], places[0]) < gaps(places[0], places[-1]):
        places.reverse()
    if tail:
        places[: great_circle_km(tail, places[0]) < _ROUNDING_KM] = [tail]
    if head:
        places[len(places) - (great_circle_km(head, places[-1]) < _ROUNDING_KM) :] = [head]
    return places


class Exposure:
    """The sites and courses that the direction may use, numbered as *shapes*.

    `elements` has the element of each shape, and `courses` its places. `straight` has the links
    that were taken as great circles, and `unplaced` the elements that could not be given a shape.
    """

    def __init__(self, direction: Direction) -> None:
        self.network = network = direction.network
        problem = _on_routes(direction) if direction.routing.fixed else _on_paths(direction)
        self._witnesses = Witnesses(problem)
        self._scratch, self._known = self._witnesses.scratch(), list[frozenset[int]]()
        self.ends = np.array([self._end(node) for node in direction.terminals])
        self.elements, self.courses = list[int](), list[ndarray]()
        self.straight, self.unplaced = list[int](), list[int]()
        self._variables: list[int] = []
        for variable, element in enumerate(self._witnesses.parts):
            # A link is where its fibres are, and a junction is hit only with the lines that meet.
            if network.ride(element) or network.own[element].get(JUNCTION):
                continue
            if not (places := self._places(element)):
                self.unplaced.append(element)
                continue
            self.elements.append(element)
            self.courses.append(np.array(places))
            self._variables.append(variable)
        self._shapes = {variable: shape for shape, variable in enumerate(self._variables)}

    def _end(self, node: int) -> Place:
        if place := position(self.network, node):
            return place
        table = spelt("load(nodes=FILE)", "--nodes FILE")
        raise InputError(
            f"{self.network.title(node)} has no position, so no disaster can be placed. Give the "
            f"nodes latitude and longitude, in the file or with {table}."
        )

    def _places(self, element: int) -> list[Place]:
        network = self.network
        if network.role(element) == NODE:
            return [place, place] if (place := position(network, element)) else []
        places = course(network, element)
        if len(places) == 2 and not course_of(network.own[element].get("geometry")):
            self.straight.append(element)
        return places

    def witness(self, down: Collection[int]) -> frozenset[int] | None:
        """Shapes that carry the service without those that are `down`. None if it is cut."""
        for known in self._known:
            if known.isdisjoint(down):
                return known
        found, _ = self._witnesses.find(self._scratch, [self._variables[shape] for shape in down])
        if found is None:
            return None
        self._known.append(frozenset(self._shapes[each] for each in found if each in self._shapes))
        return self._known[-1]

    def minimal(self, cut: Sequence[int]) -> frozenset[int]:
        """A minimal cut among these shapes, which keeps to the first of them as far as it can."""
        needed, rest = list[int](), list(cut)
        while self.witness({*needed}) is not None:
            # No shorter start of `rest` will do than one that hits a witness which is left.
            count = 0
            while (left := self.witness({*needed, *rest[:count]})) is not None:
                count = next(index for index, shape in enumerate(rest, 1) if shape in left)
            needed.append(rest[count - 1])
            del rest[count - 1 :]
        return frozenset(needed)

    def names(self, elements: Iterable[int]) -> tuple[str, ...]:
        """The user's lines and sites, each once."""
        return tuple(dict.fromkeys(map(self.network.names.whole, sorted(elements))))

    def names_of_shapes(self, shapes: Iterable[int]) -> tuple[str, ...]:
        return self.names(self.elements[shape] for shape in shapes)


def _on_routes(direction: Direction) -> Problem:
    network, links = direction.network, []
    for walk in direction.fixed.walks:
        if network.absent.isdisjoint(network.needs(walk)):
            needs = itertools.chain(walk[1:-1], *map(network.beneath, walk))
            links.append(Link(0, 1, ALWAYS, False, frozenset(needs)))
    return Problem({0: ALWAYS, 1: ALWAYS}, links, (0, 1))


def _on_paths(direction: Direction) -> Problem:
    """Only the links between the ends, each with what it rides on in place of its risk groups."""
    network, problem = direction.network, direction.open_problem
    between = {link for block in blocks.split(problem) or () for link in block.links}
    kept = [index for index, link in enumerate(problem.links) if link in between]
    links = [
        link._replace(shared=frozenset(network.beneath(link.part) if link.part >= 0 else ()))
        for link in (problem.links[index] for index in kept)
    ]
    nodes = {node: problem.nodes[node] for link in links for node in (link.tail, link.head)}
    nodes |= dict.fromkeys((*problem.terminals, *direction.terminals), ALWAYS)
    if condition := problem.condition:
        condition = condition._replace(of_links=[condition.of_links[index] for index in kept])  # type: ignore[misc]
    return Problem(nodes, links, problem.terminals, condition=condition)
