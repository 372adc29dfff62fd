"""How a service is carried, and what is required of it."""

import itertools
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

from netrel.attributes.records import split_path
from netrel.attributes.values import Quantity, read
from netrel.errors import InputError, plural

PROTECTIONS = ("none", "1+1")
# Each limit, with the attribute whose units and range it has.
LIMITS = {
    "max_km": "length_km",
    "max_hops": "count",
    "max_latency": "latency",
    "demand": "capacity",
}


_LIMIT_UNITS = {"max_km": "km", "max_hops": "hops", "max_latency": "ms"}


class Limit(NamedTuple):
    name: str  # the routing's field
    most: float
    unit: str


@dataclass(frozen=True)
class Routing:
    """Which paths may carry a service. With nothing given, any path will do.

    Parameters
    ----------
    protection : {None, "none", "1+1"}
        "none" is the one most available route, and "1+1" the pair that is most available together.
    routes : list of lists of nodes
        The user's own routes, of which one must be wholly up. "A > x > B" is such a list too, and
        a `Path` of an earlier result stands for its very links.
    max_km, max_hops, max_latency : number or text with a unit
        Limits that a path must meet. A latency is in milliseconds.
    demand : number or text with a unit
        Gbit/s that must get through: split over any paths, or else on each fixed route alone.

    Examples
    --------
    >>> print(Routing("1+1", max_latency="0.005 s"))
    1+1 protection, at most 5 ms
    """

    protection: str | None = None
    routes: Sequence[Any] | None = None
    max_km: Quantity = None
    max_hops: int | str | None = None
    max_latency: Quantity = None
    demand: Quantity = None
    description: str = field(default="", init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if self.protection not in (None, *PROTECTIONS):
            raise InputError(f"The protection is {self.protection!r}. Write 'none' or '1+1'.")
        if self.routes is not None:
            object.__setattr__(self, "routes", _routes(self.routes))
            if self.protection:
                raise InputError("Protection chooses the routes. Give it or your own, not both.")
        for name, attribute in LIMITS.items():
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, read(attribute, given, f"The routing's {name}"))
        if self.demand is not None and not 0 < float(self.demand) < float("inf"):
            raise InputError("The demand must be above 0 and finite. Give one, as in '10 Gbit/s'.")
        if self.demand is not None and self.limited and not self.fixed:
            raise InputError(
                "A demand may be split over many paths, and no exact method holds each of them to "
                "a limit. Add a protection or routes, so that one route carries it all."
            )
        object.__setattr__(self, "description", ", ".join(self._phrases()))

    def _phrases(self) -> list[str]:
        count = len(self.routes or ())
        first = {"none": "one route, unprotected", "1+1": "1+1 protection"}.get(
            self.protection or ""
        )
        first = first or (plural(count, "given route") if count else "any path")
        limits = [f"at most {limit.most:,.10g} {limit.unit}" for limit in self.limits]
        limits = [each.replace("most 1 hops", "most 1 hop") for each in limits]
        demand = [] if self.demand is None else [f"carrying {self.demand:,.10g} Gbit/s"]
        return ["any paths" if demand and not self.fixed else first, *limits, *demand]

    def __str__(self) -> str:
        return self.description

    @property
    def fixed(self) -> bool:
        """Whether the service keeps to its routes when something fails."""
        return self.protection is not None or self.routes is not None

    @property
    def limits(self) -> list[Limit]:
        """Those on a path that were given."""
        return [
            Limit(name, most, unit)
            for name, unit in _LIMIT_UNITS.items()
            if (most := getattr(self, name)) is not None
        ]

    @property
    def limited(self) -> bool:
        return bool(self.limits)


def _routes(given: Any) -> tuple[tuple[Hashable, ...], ...]:
    routes = [given] if isinstance(given, str) else list(given)
    routes = list(map(_hops, routes))
    if not routes or not all(isinstance(r, list | tuple) and r for r in routes):
        raise InputError("Give each route as its nodes in order, as in [['A', 'x', 'B']].")
    if all(isinstance(each, str) for each in given) and all(len(route) == 1 for route in routes):
        raise InputError("A route needs two nodes or more. Write [['A', 'x', 'B']] or 'A > x > B'.")
    return tuple(map(tuple, routes))


def _hops(route: Any) -> Any:
    if isinstance(route, str):
        return split_path(route)
    if not hasattr(route, "links"):
        return route
    # A `Path`, whose nodes alone would not say which of parallel links it takes.
    return [route.nodes[0], *itertools.chain(*zip(route.links, route.nodes[1:], strict=True))]


ANY_PATH = Routing()


def checked(routing: Routing | None) -> Routing:
    if not isinstance(routing, Routing | None):
        raise InputError(f"The routing is {routing!r}. Give a netrel.Routing.")
    return routing or ANY_PATH


def beneath(own: Routing | None, common: Routing) -> Routing:
    """A requirement's own routing, with the common one filling its gaps."""
    own = checked(own)
    given = {f.name: v for f in fields(own) if f.init and (v := getattr(own, f.name)) is not None}
    unset: dict[str, Any] = {"protection": None, "routes": None} if own.fixed else {}
    return replace(common, **unset | given)


class Requirement(NamedTuple):
    """A required `level` for one circuit, which has a `routing` and a `name` of its own."""

    level: float | str
    routing: Routing | None = None
    name: str | None = None
