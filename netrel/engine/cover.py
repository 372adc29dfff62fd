"""The cheapest set of candidates that passes some tests, where adding a candidate never hurts.

Branch and bound with learnt *needs*: when a set fails a test it is grown until adding anything
would pass, and then every design must hold one of the candidates still left out. Most of the
search is settled by these needs without running a test. Sets are bit masks.
"""

from collections.abc import Callable, Sequence

from netrel import progress
from netrel.engine.budget import Budget

Test = Callable[[int], bool]


class _OutOfTimeError(Exception):
    pass


def cheapest(costs: Sequence[float], tests: Sequence[Test], budget: Budget) -> tuple[int, bool]:
    """The best set found, and whether it is proven cheapest. The full set must pass."""
    search = _Search(costs, tests, budget)
    try:
        search.accept(search.best)
        search.branch(0, 0, 0.0)
    except _OutOfTimeError:
        return search.best, False
    return search.best, True


class _Search:
    def __init__(self, costs: Sequence[float], tests: Sequence[Test], budget: Budget) -> None:
        self.tests, self.budget = tests, budget
        self.cost_of = {1 << index: cost for index, cost in enumerate(costs)}
        self.cheap_first = sorted(self.cost_of, key=self.cost_of.__getitem__)
        self.everything = self.best = (1 << len(costs)) - 1
        self.best_cost = sum(costs)
        self.needs: list[int] = []
        self.passed: list[list[int]] = [[] for _ in tests]

    def members(self, candidates: int) -> list[int]:
        return [bit for bit in self.cheap_first if candidates & bit]

    def passes(self, test: int, chosen: int) -> bool:
        if any(not known & ~chosen for known in self.passed[test]):
            return True
        self.tick()
        if not self.tests[test](chosen):
            return False
        self.passed[test] = [known for known in self.passed[test] if chosen & ~known] + [chosen]
        return True

    def tick(self) -> None:
        if self.budget.expired:
            raise _OutOfTimeError
        progress.report(f"Searching designs (best cost {self.best_cost:g})")

    def accept(self, chosen: int) -> None:
        """Take a passing set as the best, less whatever it can do without, dearest first."""
        self.best = chosen
        for bit in reversed(self.members(chosen)):
            if all(self.passes(test, self.best ^ bit) for test in range(len(self.tests))):
                self.best ^= bit
        self.best_cost = sum(self.cost_of[bit] for bit in self.members(self.best))

    def grown(self, test: int, failing: int, extras: list[int]) -> int:
        """Add as many extras as keep the test failing, trying them by halves."""
        if not extras or not self.passes(test, failing | sum(extras)):
            return failing | sum(extras)
        if len(extras) == 1:
            return failing
        half = len(extras) // 2
        return self.grown(test, self.grown(test, failing, extras[:half]), extras[half:])

    def least_extra(self, unmet: list[int]) -> float:
        """A lower bound: needs that share no candidate each cost their cheapest."""
        extra, used = 0.0, 0
        for need in unmet:
            if not need & used:
                extra += self.cost_of[next(bit for bit in self.cheap_first if need & bit)]
                used |= need
        return extra

    def branch(self, chosen: int, banned: int, cost: float) -> None:
        self.tick()
        if cost >= self.best_cost:
            return
        banned |= sum(
            bit
            for bit, price in self.cost_of.items()
            if cost + price >= self.best_cost and not bit & (chosen | banned)
        )
        unmet = [need & ~banned for need in self.needs if not need & chosen]
        if not unmet:
            failed = next((t for t in range(len(self.tests)) if not self.passes(t, chosen)), None)
            if failed is None:
                self.accept(chosen)
                return
            free = self.everything & ~chosen & ~banned
            extras = self.members(banned) + self.members(free)
            self.needs.append(self.everything & ~self.grown(failed, chosen, extras))
            unmet = [self.needs[-1] & ~banned]
        unmet.sort(key=int.bit_count)
        if not unmet[0] or cost + self.least_extra(unmet) >= self.best_cost:
            return
        for bit in self.members(unmet[0]):
            self.branch(chosen | bit, banned, cost + self.cost_of[bit])
            banned |= bit
