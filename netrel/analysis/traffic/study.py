"""What is asked of the traffic, and what looks amiss in it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from netrel.attributes.quantities import GIGABITS, SHARE, parse, unit_key, unit_of
from netrel.attributes.suspects import understood_as
from netrel.attributes.values import Quantity, read
from netrel.attributes.vocabulary import LINK, understand
from netrel.errors import InputError, argument, listing, spelt, suggestion
from netrel.model import route_limits
from netrel.model.carrying import SINGLES, Carrying
from netrel.model.network import Network

DEFAULT_RISK = 1e-4
_METRICS = ("km", "hops")
# No network is run with its busiest link outside these, and units differ by a thousand.
_LEAST_USUAL, _MOST_USUAL = 2e-3, 20


@dataclass(frozen=True)
class TrafficOptions:
    """See `traffic`."""

    max_utilisation: Quantity = 1
    growth: Quantity = 1
    both_ways: bool = False
    metric: str | None = None
    risk: Quantity = None
    single: str | Sequence[str] | None = None

    def __post_init__(self) -> None:
        if self.metric is not None and self.metric not in _METRICS:
            raise InputError(
                f"{argument('metric', self.metric)} is not known. Give km or hops, or leave it "
                "out for the links' own metrics."
            )
        if self.utilisation_limit > 10:
            raise InputError(
                f"{argument('max_utilisation', self.max_utilisation)} is so many times the "
                "capacity. For per cent, write the % sign."
            )
        _ = self.factor, self.allowed_risk, self.kinds

    @property
    def utilisation_limit(self) -> float:
        return _above_zero("max_utilisation", self.max_utilisation)

    @property
    def factor(self) -> float:
        if isinstance(self.growth, str) and "%" in self.growth:
            raise InputError(f"{argument('growth')} is a factor. For 20 % more, write 1.2.")
        return _above_zero("growth", self.growth)

    @property
    def allowed_risk(self) -> float:
        if self.risk is None:
            return DEFAULT_RISK
        return read("unavailability", self.risk, argument("risk"))

    @property
    def kinds(self) -> list[str]:
        if self.single is None:
            return list(SINGLES)
        listed = self.single.split(",") if isinstance(self.single, str) else self.single
        kinds = [kind.strip().casefold() for kind in map(str, listed)]
        for kind in set(kinds) - set(SINGLES):
            raise InputError(f"There is no kind of failure {kind!r}. {suggestion(kind, SINGLES)}")
        return kinds


def _above_zero(name: str, given: Quantity) -> float:
    try:
        value = float(parse(given, SHARE, marks=".,") if isinstance(given, str) else given or 0)
    except (InputError, TypeError, OverflowError):
        value = math.nan
    if not 0 < value < 1e100:
        raise InputError(f"{argument(name, given)} will not do. Give a number above 0.")
    return value


def _has_another_unit(network: Network) -> bool:
    """Whether some capacity was written in another unit than Gbit/s."""
    for row in network.top.written[LINK]:
        for header, cell in row.items():
            column = understood_as(header, LINK) == "capacity" and understand(header, LINK)
            if column and GIGABITS.get(unit_key(unit_of(str(cell))) or column.unit, 1) != 1:
                return True
    return False


def doubts(carrying: Carrying, utilisation: float | None, has_unit: bool) -> Iterator[str]:
    """`utilisation` is that of the busiest link of the intact network."""
    network = carrying.network
    if utilisation and not _LEAST_USUAL < utilisation < _MOST_USUAL:
        cure = (
            "Check the units of both."
            if has_unit
            else f"Give theirs with {spelt('load_demands(unit=...)', '--demand-unit')}."
        )
        yield (
            f"With nothing down, the busiest link carries {utilisation:,.3g} times its capacity. "
            f"The demands may be in another unit than the capacities. {cure}"
        )
    elif not has_unit and _has_another_unit(network):
        yield (
            "The capacities have a unit and the demands have none, so the demands are taken as "
            f"Gbit/s. Give any other with {spelt('load_demands(unit=...)', '--demand-unit')}."
        )
    if limited := [n for n in network.nodes if route_limits.capacities(network, n)]:
        yield (
            f"The capacity of {listing(network.names[node] for node in limited)} is not used: only "
            "links can be overloaded."
        )
