"""Walks that grow hop by hop. They share their beginnings, so that a hop costs the same however
long the walk is.
"""

from dataclasses import dataclass


@dataclass(slots=True, eq=False, repr=False)
class Trail:
    node: int
    link: int = -1
    hops: int = 0
    before: "Trail | None" = None

    def then(self, link: int, node: int) -> "Trail":
        return Trail(node, link, self.hops + 1, self)

    def walk(self) -> tuple[int, ...]:
        """Nodes, and between them the links.

        >>> Trail(0).then(7, 1).then(8, 2).walk()
        (0, 7, 1, 8, 2)
        """
        backwards, trail = list[int](), self
        while trail.before is not None:
            backwards += (trail.node, trail.link)
            trail = trail.before
        return (trail.node, *reversed(backwards))


class Visits:
    """Tells whether a trail has been to a node, without going back to its start every time."""

    def __init__(self) -> None:
        self._fewest_hops: dict[int, int] = {}

    def add(self, trail: Trail) -> None:
        """Every trail must be added before it grows."""
        self._fewest_hops[trail.node] = min(
            trail.hops, self._fewest_hops.get(trail.node, trail.hops)
        )

    def passes(self, trail: Trail, node: int) -> bool:
        fewest = self._fewest_hops.get(node, trail.hops + 1)
        part: Trail | None = trail
        while part is not None and part.hops >= fewest:
            if part.node == node:
                return True
            part = part.before
        return False
