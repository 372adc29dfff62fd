"""One measured figure and its target."""

import math
from typing import NamedTuple


def rounded(value: float) -> str:
    whole = value >= 100 or isinstance(value, int)
    return f"{value:,.0f}" if whole else f"{value:.2g}" if value < 1 else f"{value:.1f}"


class Figure(NamedTuple):
    what: str
    value: float
    unit: str
    at_least: float = 0.0
    at_most: float = math.inf

    @property
    def met(self) -> bool:
        return self.at_least <= self.value <= self.at_most

    def row(self) -> str:
        target = f"≥ {self.at_least:g}" if self.at_least else ""
        target += f"≤ {self.at_most:g}" if self.at_most < math.inf else ""
        verdict = "" if self.met else " **missed**"
        return f"| {self.what} | {rounded(self.value)} {self.unit} | {target}{verdict} |"
