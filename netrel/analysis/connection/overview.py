"""Everything that `netrel analyze` says about one direction."""

import itertools
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from netrel.analysis.connection.availability import with_notes
from netrel.analysis.connection.path_finder import NEGLIGIBLE, PathFinder, finder_for, has_paths
from netrel.analysis.options import Options
from netrel.analysis.result import Path, Result, below_one
from netrel.attributes.pieces import JUNCTION
from netrel.engine.circuit import in_series
from netrel.engine.routes.minimal_paths import RANKING
from netrel.errors import LimitError
from netrel.model.direction import Direction
from netrel.model.network import Network

# Where the availability had only bounds, S is likely out of reach too, and not worth a long search.
_MOST_LINKS_TO_ORDER_AGAIN = 2000


@dataclass(frozen=True)
class Census:
    nodes: int
    links: int
    never_failing_nodes: int
    never_failing_links: int
    risk_groups: int
    out_of_service: int
    # On a map, less junctions and with the pieces of a line as one. Else as for nodes and links.
    sites: int
    lines: int
    never_failing_sites: int
    never_failing_lines: int


@dataclass(frozen=True)
class Overview:
    source: Hashable
    target: Hashable
    result: Result
    path_count: int | None
    path_count_more_than: int | None  # where the paths are too many to count
    independent_paths_estimate: float | None
    independent_paths_unavailability: float | None
    all_elements_up: float
    any_element_down: float
    best_paths: tuple[Path, ...]
    census: Census
    notes: tuple[str, ...]

    @property
    def overstated(self) -> bool:
        """Whether the independent-paths estimate is above the true availability."""
        down = self.independent_paths_unavailability
        least = self.result.unavailability_bounds[0] * (1 - 1e-9)
        return (
            self.independent_paths_estimate is not None
            and (NEGLIGIBLE if down is None else down) < least
        )


def can_be_down(network: Network) -> set[int]:
    """With any link that lies wholly in ducts, and has given all its failures to them."""
    in_ducts = (links for duct, links in network.ducts.members.items() if duct in network.failing)
    return network.failing.union(network.absent, *in_ducts)


def census(network: Network) -> Census:
    not_always_up = can_be_down(network)

    def never_failing(elements: Sequence[int]) -> int:
        return sum(element not in not_always_up for element in elements)

    sites: Sequence[int] = network.nodes
    lines: Sequence[int] = network.links
    if network.names.lines:
        sites = [node for node in sites if not network.own[node].get(JUNCTION)]
        wholes = network.names.lines.gathered(lines)
        lines = [max(pieces, key=not_always_up.__contains__) for pieces in wholes]
    return Census(
        len(network.nodes),
        len(network.links),
        never_failing(network.nodes),
        never_failing(network.links),
        len(network.names.lines.gathered(set(network.risk_groups) - network.absent)),
        len(network.names.lines.gathered(e for e in network.absent if e < network.links.stop)),
        len(sites),
        len(lines),
        never_failing(sites),
        never_failing(lines),
    )


def overview(
    direction: Direction, options: Options, top: int = 3, finder: PathFinder | None = None
) -> Overview:
    network, result = direction.network, with_notes(direction, options)
    notes = result.notes
    count, complete = 0, False
    estimate: tuple[float | None, float | None] = (None, None)
    best: list[Path] = []
    try:
        if has_paths(direction):
            finder = finder or finder_for(direction)
            finder.budget = options.budget()
            finder.too_wide = not result.exact and len(network.links) > _MOST_LINKS_TO_ORDER_AGAIN
            finder.budget.check(RANKING)
            best.extend(itertools.islice(finder.paths(), top))  # those before the deadline stay
            finder.budget.check(RANKING)
            count, complete = finder.quick_count
            estimate = finder.as_independent(network.chances)
    except LimitError as error:
        notes += (str(error),)
    all_up, any_down, _ = in_series(network.chances[element] for element in sorted(network.failing))
    return Overview(
        direction.source,
        direction.target,
        result,
        count if complete else None,
        None if complete else count,
        *estimate,
        below_one(all_up, any_down),
        float(any_down),
        tuple(best),
        census(network),
        notes,
    )
