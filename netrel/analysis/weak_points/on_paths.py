"""The elements that a direction can make use of."""

from netrel.engine import blocks
from netrel.model.direction import Direction


def on_paths(direction: Direction) -> set[int]:
    """The nodes and links that lie on some path between its ends, and their risk groups."""
    network = direction.network
    found = set(direction.terminals)
    for block in blocks.split(direction.graded(range(len(network.keys)))) or ():
        for link in block.links:
            found.update((link.part, *link.shared))
    links = found.intersection(network.links)
    found.update(end for link in links for end in network.ends_of(link)[:2])
    return found.intersection(range(len(network.keys)))
