"""Make netrel/views/plots/outlines.npz from countries-50m.json of npm's world-atlas 2.0.2.

Run: python scripts/outlines.py PATH/countries-50m.json
"""

import json
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

STEPS_PER_DEGREE = 50
OUT = Path(__file__).parents[1] / "netrel" / "views" / "plots" / "outlines.npz"


def numbers(nested: list | int) -> list[int]:
    if isinstance(nested, int):
        return [max(nested, ~nested)]
    return [number for each in nested for number in numbers(each)]


def main(path: str) -> None:
    atlas = json.loads(Path(path).read_text(encoding="utf-8"))
    countries = defaultdict(set)
    for country in atlas["objects"]["countries"]["geometries"]:
        for arc in numbers(country["arcs"]):
            countries[arc].add(country["properties"]["name"])
    lines, borders = [], []
    for arc, names in sorted(countries.items()):
        places = np.cumsum(atlas["arcs"][arc], axis=0) * atlas["transform"]["scale"]
        places += atlas["transform"]["translate"]
        # Natural Earth draws lines of control. The one across Crimea's isthmus is no border.
        crimea = names == {"Russia", "Ukraine"} and places[:, 1].max() < 46.5
        points = np.round(places * STEPS_PER_DEGREE).astype(np.int16)
        points = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
        if len(points) > 1 and not crimea and "Antarctica" not in names:
            lines.append(points)
            borders.append(len(names) > 1)
    np.savez_compressed(
        OUT,
        steps=np.diff(np.concatenate(lines), axis=0, prepend=0).astype(np.int16).T.copy(),
        lengths=[len(line) for line in lines],
        borders=borders,
        steps_per_degree=STEPS_PER_DEGREE,
    )


if __name__ == "__main__":
    main(sys.argv[1])
