"""How a result is to be computed."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from netrel.engine.budget import Budget, clock
from netrel.engine.circuit import Chance
from netrel.engine.problem import Problem
from netrel.engine.solver import Solution, Solver
from netrel.errors import InputError, suggestion

METHODS = ("auto", "inclusion-exclusion", "factoring", "frontier", "monte-carlo")


DEFAULT_SAMPLES = 100_000


@dataclass(frozen=True)
class Options:
    """See `availability`."""

    method: str = "auto"
    tolerance: float | None = None
    exact: bool = False
    time_limit: float | None = None
    memory_limit: float | None = None
    samples: int = DEFAULT_SAMPLES
    seed: int = 0
    # The time limit runs from here, and this step may take a `share` of what is left of it.
    started: float = field(default_factory=clock)
    share: float = 1.0

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(
                f"There is no method {self.method!r}. {suggestion(self.method, METHODS)}"
            )
        if self.tolerance is not None and not 0 <= self.tolerance < math.inf:
            raise InputError(f"The tolerance is {self.tolerance}. Give a number such as 1e-4.")
        if self.exact and (self.tolerance or self.method == "monte-carlo"):
            raise InputError(
                "An exact result has no tolerance and no sampling. Ask for one or the other."
            )
        Budget(self.time_limit, self.memory_limit)  # which checks them
        if self.samples < 1 or self.seed < 0:
            raise InputError("Give at least one sample, and a seed of 0 or more.")

    def budget(self) -> Budget:
        whole = Budget(self.time_limit, self.memory_limit)
        return whole.until((whole.seconds - (clock() - self.started)) * self.share)

    def for_one_of(self, steps: int) -> "Options":
        return dataclasses.replace(self, share=1 / steps)

    def solver(self, problem: Problem, leaves: int) -> Solver:
        return Solver(problem, leaves, not self.insists, self.budget())

    @property
    def insists(self) -> bool:
        unasked = self.method == "frontier" and self.tolerance is None
        return self.exact or self.tolerance == 0 or unasked

    def solve(
        self, solver: Solver, chances: Sequence[Chance], budget: Budget, record: bool = False
    ) -> Solution:
        if self.insists:
            return solver.exact(chances, budget, record)
        return solver.solve(chances, self.tolerance, budget, record)
