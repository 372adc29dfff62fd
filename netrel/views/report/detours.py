"""Where each link's traffic goes when it fails, as the numbers that `traffic.js` reads."""

import json

from netrel.analysis.planning.report_traffic import Loading
from netrel.model.network import Network


def _short(value: float | None) -> float | None:
    return value and float(f"{value:.6g}")


def embedded_detours(network: Network, loading: Loading | None) -> str:
    """An overload is marked here, since the script sees only rounded loads."""
    if loading is None or loading.found is None:
        return ""
    found, detours = loading.found, loading.detours

    def direction(at: int) -> list[float | None]:
        link = found.links[at]
        ends = map(network.names.number, (link.source, link.target))
        return [link._element, *ends, _short(link.capacity), _short(link.load)]

    used = sorted({at for detour in detours.values() for at in detour.loads})
    model = {
        "loaded": sorted({link._element for link in found.links if link.load}),
        "directions": {at: direction(at) for at in used},
        "detours": {
            link: [
                detour.gaining,
                detour.overloaded,
                [[at, _short(load), int(at in detour.over)] for at, load in detour.loads.items()],
            ]
            for link, detour in detours.items()
        },
    }
    return json.dumps(model, separators=(",", ":"))
