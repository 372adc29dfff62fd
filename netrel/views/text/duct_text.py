"""Shared stretches, as text."""

from collections.abc import Iterator

from netrel.analysis.maps.ducts import Duct, Ducts
from netrel.errors import listing
from netrel.views.text import plural, table

_MOST_LINKS, _NEARLY_ALL = 3, 0.95


def distance(km: float) -> str:
    if km < 0.9995:
        return f"{1000 * km:.3g} m" if km < 0.1 else f"{1000 * km:.0f} m"
    return f"{km:,.2f}".rstrip("0").rstrip(".") + " km"


def heading(found: Ducts) -> str:
    who = " and ".join(found.networks) if len(found.networks) == 2 else listing(found.networks)
    rule = f"within {distance(found.within_km)} for at least {distance(found.at_least_km)}"
    if not found._drawn:
        return "No link has a course, so no shared stretch can be found"
    if not found:
        return f"No links {f'of {who} ' if who else ''}run side by side, {rule}"
    stretches = "1 stretch" if len(found) == 1 else f"{len(found):,} stretches"
    return f"{who or 'Links'} share {distance(found.total_km)} in {stretches}, {rule}"


def ducts(found: Ducts, top: int) -> Iterator[str]:
    yield f"{heading(found)}."
    if shown := found[: top or None]:
        rows = (
            (number, f"{duct.length_km:,.2f}", *_ends(duct), _links(duct))
            for number, duct in enumerate(shown, 1)
        )
        yield from ["", *table([">Duct", ">km", "From", "To", "Links"], rows)]
    if rest := found[len(shown) :]:
        km = distance(sum(duct.length_km for duct in rest))
        yield f"  and {len(rest):,} more, of {km} in all; --top 0 shows them"
    if any(duct.length_km < found.at_least_km for duct in shown):
        yield from ["", f"Those under {distance(found.at_least_km)} branch off longer ones."]
    if found.without_course and found._drawn:
        yield from [
            "",
            f"Not searched: {plural(len(found.without_course), 'link')} with no course.",
        ]


def _ends(duct: Duct) -> list[str]:
    """As a terminal is given by its place, latitude first."""
    return [f"@{north:.4f},{east:.4f}" for east, north in duct._course[[0, -1]]]


def _links(duct: Duct) -> str:
    if len(duct.links) == 1:
        return f"{duct.links[0]}, beside itself"
    links = [
        link if km > _NEARLY_ALL * duct.length_km else f"{link} (for {distance(km)})"
        for link, km in zip(duct.links, duct.link_km, strict=True)
    ]
    if not duct.networks:
        return listing(links, _MOST_LINKS)
    groups = []
    for network in duct.networks:
        start = f"{network}: "
        own = [link.removeprefix(start) for link in links if link.startswith(start)]
        groups.append(start + listing(own, 1 if len(own) > 2 else 2))
    return "; ".join(groups)
