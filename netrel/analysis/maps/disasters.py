"""Where one disaster, in the shape of a disc, cuts a direction."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from netrel.analysis.maps.exposure import Exposure
from netrel.analysis.notebook_tables import Record
from netrel.analysis.options import Options
from netrel.analysis.question import began, direction_of, question
from netrel.analysis.tabular import Tabular
from netrel.attributes.geography import Place, great_circle_km
from netrel.attributes.routing import ANY_PATH, Routing
from netrel.attributes.values import Quantity, read
from netrel.attributes.vocabulary import Topic
from netrel.engine.budget import Budget
from netrel.engine.circuit import DOWN, Chance
from netrel.errors import InputError, LimitError, argument, listing, spelt, warn
from netrel.model.direction import Direction, End
from netrel.model.network import Topology

# A disc much larger than this is half of the Earth, and has no inside.
MOST_RADIUS_KM = 9000.0
# To choose routes with no failure data: a kilometre's chance of being down, and what counts for a
# node, a risk group or a link of unknown length.
_DOWN_PER_KM, _USUAL_KM = 1e-6, 10.0


@dataclass(frozen=True)
class Disc(Record):
    """The centre of a disc that cuts a direction, and the `elements` that it takes down.

    Those are names of sites and lines, and only of those that the direction could have used.
    """

    longitude: float
    latitude: float
    elements: tuple[str, ...]


@dataclass(frozen=True)
class Region(Disc):
    """Connected centres of discs that cut a direction, given by one such disc.

    Every disc in it takes down all of one of the minimal `cuts`. `outline` has rings of longitude
    and latitude: the region's edge, and then those of its holes.
    """

    area_km2: float
    cuts: tuple[tuple[str, ...], ...]
    outline: tuple[tuple[Place, ...], ...] = field(repr=False)


@dataclass(frozen=True)
class Route(Record):
    """One that the service keeps to. Like a `Path`, it may be given to a `Routing`."""

    nodes: tuple[Hashable, ...]
    links: tuple[Hashable, ...]


@dataclass(frozen=True)
class Disasters(Record, Tabular):
    """The `places` where a disc of `radius_km` cuts a direction, and the `smallest` disc that does.

    `smallest_radius_km` is None if no disc does, or if the search was `stopped_by` a limit first.
    `already_cut` says that it is down without any disaster. The links in `great_circles` have no
    course, and the elements in `unplaced` have no position and were never hit.
    """

    source: Hashable
    target: Hashable
    radius_km: float | None
    places: tuple[Region, ...] = ()
    smallest_radius_km: float | None = None
    smallest: Disc | None = None
    already_cut: bool = False
    great_circles: tuple[str, ...] = ()
    unplaced: tuple[str, ...] = ()
    routing: Routing = ANY_PATH
    routes: tuple[Route, ...] = ()
    stopped_by: str | None = None
    notes: tuple[str, ...] = ()

    def _table(self) -> tuple[Sequence[str], Iterable[Sequence[Any]]]:
        discs = [(f"place {n}", self.radius_km, each) for n, each in enumerate(self.places, 1)]
        smallest = (
            [("smallest disc", self.smallest_radius_km, self.smallest)] if self.smallest else []
        )
        rows = (
            (
                name,
                disc.latitude,
                disc.longitude,
                radius,
                getattr(disc, "area_km2", None),
                "; ".join(disc.elements),
            )
            for name, radius, disc in (*discs, *smallest)
        )
        return ["name", "latitude", "longitude", "radius_km", "area_km2", "elements"], rows


@question(Topic.STRUCTURE | Topic.PICTURE)
def disasters(
    graph: Topology,
    source: End,
    target: End,
    radius: Quantity = None,
    *,
    routing: Routing | None = None,
    time_limit: float | None = None,
) -> Disasters:
    """Every place where a disc that touches neither end cuts a direction, and the smallest disc.

    A disc takes down each node in it and each link whose course it touches, in any layer. A link
    with no course is taken as a great circle. Distances are geodesics on WGS 84. No failure data is
    needed, and a risk group plays no part.

    Parameters
    ----------
    graph, source, target, routing
        As for `availability`. The disc touches no node of an end that has several. Protected routes
        are chosen before the disaster: by length, if the network has no failure data.
    radius : number or text with a unit, optional
        Kilometres, up to 9,000. Without it, only the smallest disc is found.
    time_limit : float, optional
        Seconds, after which the result has the places that were found so far.

    Returns
    -------
    Disasters
        It has one place for each connected region of centres that cut, the largest first. The
        smallest radius is a limit: discs come as near to it as one likes. It is 0 where all routes
        share a point, and where all leave an end to one side, since a disc fits in beside the end.

    Notes
    -----
    The regions come from the arrangement of the elements' buffers (Neumayer et al., 2011; Tapolcai
    et al., 2017). Their outlines are too wide by up to 0.03 % of the radius, or 3 cm. Each centre,
    and the smallest disc, is then settled by true distances. Of two discs that are each the
    smallest nearby, and differ by less than that margin, either may be given.

    Examples
    --------
    >>> import netrel
    >>> germany = netrel.load(netrel.example("germany50"))
    >>> found = disasters(germany, "Berlin", "Muenchen", "100 km")
    >>> len(found.places), round(found.smallest_radius_km, 3)
    (1, 69.206)
    """
    budget = Options(time_limit=time_limit, started=began("disasters")).budget()
    direction = direction_of(graph, source, target, routing, needs_data=False)
    return disasters_of(direction, radius, budget)


def disasters_of(direction: Direction, radius: Quantity, budget: Budget) -> Disasters:
    radius_km = None if radius is None else read("length_km", radius, argument("radius"))
    if radius_km is not None and not 0 < radius_km <= MOST_RADIUS_KM:
        raise InputError(
            f"{argument('radius')} is {radius_km:,g} km. Give one above 0 and up to "
            f"{MOST_RADIUS_KM:,g} km."
        )
    direction, notes = _with_routes(direction, budget)
    exposure, keys = Exposure(direction), direction.network.keys
    walks = [tuple(keys[element] for element in walk) for walk in direction.fixed.walks]
    found = Disasters(
        direction.source,
        direction.target,
        radius_km,
        great_circles=exposure.names(exposure.straight),
        unplaced=exposure.names(exposure.unplaced),
        routing=direction.routing,
        routes=tuple(Route(walk[::2], walk[1::2]) for walk in walks),
    )
    if (witness := exposure.witness(())) is None:
        note = f"{direction.title} is cut already, without any disaster."
        return replace(found, already_cut=True, notes=(*notes, note))
    if found.great_circles:
        notes.append(
            f"A link with no course is taken as a great circle: {listing(found.great_circles)}. "
            "True courses may share more."
        )
    if found.unplaced:
        warn(
            f"No position is known for {listing(found.unplaced)}, so no disc hits them, and places "
            "may be missing. Give each node latitude and longitude."
        )
    found = replace(found, notes=tuple(notes))
    return _searched(found, exposure, budget) if witness else found


def _with_routes(direction: Direction, budget: Budget) -> tuple[Direction, list[str]]:
    """The direction with its routes chosen, and the notes on them."""
    network, notes = direction.network, []
    if direction.routing.protection and not (network.lit or network).with_data:
        if network.below or network.lit:
            raise InputError(
                "Protected routes are chosen by failure data, and this network has none. Give some "
                f"with {spelt('netrel.with_defaults', '--link-availability')}, or give the routes."
            )
        lengths = {link: network.length_km(link) for link in network.links}
        downs = (_DOWN_PER_KM * (lengths.get(e) or _USUAL_KM) for e in range(len(network.keys)))
        chances = [Chance(1 / (1 + down), down / (1 + down), 0.0) for down in downs]
        for element in network.absent:
            chances[element] = DOWN
        direction = direction.under(direction.routing, chances)
        notes.append(
            "With no failure data, the routes are those that are shortest and share least."
        )
    direction.choose_routes(budget)
    return direction, [*notes, *direction.fixed.notes]


def _searched(found: Disasters, exposure: Exposure, budget: Budget) -> Disasters:
    from netrel.analysis.maps.disc_search import DiscSearch

    search, names = DiscSearch(exposure, budget), exposure.names_of_shapes
    radius, lacking = 1000 * (found.radius_km or 0), "some places and the smallest disc"
    try:
        if radius:
            search.find_regions(radius)
        lacking = "the smallest disc"
        search.find_smallest(1000 * MOST_RADIUS_KM)
    except LimitError:
        if not budget.expired:
            raise
        note = f"The search stopped at {budget.time_limit}, so the result lacks {lacking}."
        if search.smallest:
            note += f" Its radius is at most {search.smallest.radius / 1000 + 1e-3:,.3f} km."
        found = replace(found, stopped_by=budget.time_limit, notes=(*found.notes, note))
    places = tuple(
        Region(
            *_degrees(region.centre),
            elements=names(search.shapes.within(region.centre, radius)),
            area_km2=region.area / 1e6,
            cuts=tuple(dict.fromkeys(map(names, region.cuts))),
            outline=tuple(tuple(map(_degrees, ring.round(8))) for ring in region.rings),
        )
        for region in search.regions()
    )
    if found.stopped_by or not search.smallest:
        return replace(found, places=places)
    least, centre = search.smallest.radius, _degrees(search.smallest.centre)
    notes = found.notes
    is_by_an_end = any(great_circle_km(centre, end) < 1e-3 for end in exposure.ends)
    if not least and is_by_an_end and len(search.smallest_cut) > 1:
        notes += (
            "The routes all leave one end to the same side, so even a tiny disc cuts them, just "
            "beside it.",
        )
    smallest = Disc(*centre, names(search.smallest_cut))
    return replace(
        found, places=places, smallest_radius_km=least / 1000, smallest=smallest, notes=notes
    )


def _degrees(place: Sequence[float] | Any) -> Place:
    return float(place[0]), float(place[1])
