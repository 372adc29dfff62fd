"""The places where a disaster cuts a direction, as text."""

from netrel.analysis.maps.disasters import MOST_RADIUS_KM, Disasters, Disc
from netrel.errors import listing, plural
from netrel.model.network import Network
from netrel.views import text

_MOST_CUTS = 5


def distance(km: float, digits: int = 6) -> str:
    """
    >>> distance(20), distance(0.05), distance(0)
    ('20 km', '50 m', '0 m')
    """
    return f"{km:,.{digits}g} km" if km >= 1 else f"{1000 * km:.{digits}g} m"


def verdict(found: Disasters) -> str:
    """On the disc of the given radius, or else on the smallest."""
    if found.already_cut:
        return "It is cut already, without any disaster."
    if found.radius_km is None:
        return _smallest(found)
    disc = f"disc of radius {distance(found.radius_km)} that touches neither end"
    if found.places:
        at_least = "at least " if found.stopped_by else ""
        return f"A {disc} cuts it in {at_least}{plural(len(found.places), 'place')}."
    return f"No {disc} {'was found to cut' if found.stopped_by else 'cuts'} it."


def _smallest(found: Disasters) -> str:
    if found.stopped_by:
        return "The smallest disc that cuts it was not found in time."
    if found.smallest_radius_km is None:
        return f"No disc of up to {distance(MOST_RADIUS_KM)} cuts it without touching an end."
    if not found.smallest_radius_km:
        return "The smallest radius that cuts it is 0: a tiny disc is enough."
    return f"The smallest disc that cuts it has a radius of {distance(found.smallest_radius_km)}."


def _centre(disc: Disc) -> str:
    return f"@{disc.latitude:.6f},{disc.longitude:.6f}"


def disasters(network: Network, found: Disasters, top: int) -> list[str]:
    lines = [f"{text.direction(network, found.source, found.target)}, {found.routing}"]
    for number, route in enumerate(found.routes, 1):
        lines.append(f"  Route {number}: {text.route(network, route.nodes, route.links, 16)}")
    lines += ["", verdict(found)]
    shown = found.places[: top or None]
    for number, place in enumerate(shown, 1):
        rows = [
            ("Centres that cut", f"{text.number(place.area_km2)} km2, such as {_centre(place)}"),
            ("That disc hits", listing(place.elements, 12)),
        ]
        cuts = [" + ".join(cut) for cut in place.cuts[:_MOST_CUTS]]
        if rest := len(place.cuts) - len(cuts):
            cuts.append(f"{plural(rest, 'more cut')}, which --json has")
        rows += [("or" if index else "Every disc hits", cut) for index, cut in enumerate(cuts)]
        lines += ["", f"Place {number}", *text.facts(rows)]
    if rest := len(found.places) - len(shown):
        lines += ["", f"And {plural(rest, 'smaller place')}. --top 0 shows all."]
    if found.radius_km is not None and not found.already_cut:
        lines += ["", _smallest(found)]
    if disc := found.smallest:
        lines += text.facts([("Centre", _centre(disc)), ("It hits", listing(disc.elements, 12))])
    return lines
