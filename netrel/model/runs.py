"""Pieces of one line that all do the same to a direction, and so count as one element in it."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence

import networkx as nx

from netrel.engine import blocks
from netrel.engine.circuit import Chance, in_series
from netrel.engine.problem import Problem
from netrel.model.network import Network


class Runs:
    """`problem` has the `variable` elements as its parts. Each run is known by its first piece."""

    def __init__(self, network: Network, problem: Problem, variable: Collection[int]) -> None:
        self._network, lines = network, network.names.lines
        alike: dict[Hashable, list[int]] = defaultdict(list)
        for element, chains in sorted(_chains_cut(problem).items()) if lines else ():
            if lines.is_piece(element):
                alike[lines.whole(element)[0], frozenset(chains)].append(element)
        self._runs = {pieces[0]: pieces for pieces in alike.values()}
        self.variable = set(variable).difference(*(pieces[1:] for pieces in alike.values()))
        self._of_several = {run for same in lines.gathered(self._runs) if same[1:] for run in same}

    def __bool__(self) -> bool:
        return bool(self._runs)

    def pieces(self, element: int) -> list[int]:
        return self._runs.get(element) or [element]

    def chance(self, element: int, chances: Sequence[Chance]) -> Chance:
        run = self._runs.get(element)
        return in_series(chances[piece] for piece in run) if run else chances[element]

    def key(self, element: int) -> Hashable:
        """The line's name will do, unless several runs of it matter."""
        return self._network.names.key(self.pieces(element), element in self._of_several)


def _chains_cut(problem: Problem) -> dict[int, set[Hashable]]:
    """For each part, the chains that it takes down. A path takes all links of a chain, or none."""
    found: dict[int, set[Hashable]] = defaultdict(set)
    for number, block in enumerate(blocks.split(problem) or ()):
        at_node = defaultdict(list)
        for index, link in enumerate(block.links):
            at_node[link.tail].append(index)
            at_node[link.head].append(index)
        chains = nx.utils.UnionFind()
        for node, indices in at_node.items():
            if len(indices) == 2 and node not in block.terminals:
                chains.union(*indices)
        for index, link in enumerate(block.links):
            # Every path takes all of the bridges.
            chain = (number, chains[index]) if len(block.links) > 1 else None
            for part in (link.part, *link.shared):
                if part >= 0:
                    found[part].add(chain)
    return found
