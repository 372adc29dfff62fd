"""From a problem to a result, by the method that the options name."""

import dataclasses
import itertools
from collections.abc import Callable, Iterable, Sequence

from netrel import ledger
from netrel.analysis.options import Options
from netrel.analysis.result import Result, availability_text, result
from netrel.engine import strategy
from netrel.engine.budget import Budget
from netrel.engine.circuit import NEVER, Chance, Circuit
from netrel.engine.problem import Problem
from netrel.engine.solver import Solution, Solver, by_truth_table
from netrel.engine.textbook.factoring import factor
from netrel.engine.textbook.inclusion_exclusion import MAX_PATHS, inclusion_exclusion
from netrel.errors import InputError, LimitError, argument, plural, spelt
from netrel.model.network import Network

_ONE_WAY_SECONDS = 5.0
# Sampling comes last, and gets this long even past the time limit.
_SAMPLING_GRACE = 0.7


def solved(
    network: Network,
    problem: Problem,
    options: Options,
    paths: Callable[[], Iterable[list[int]]] | None = None,
    leaves: Sequence[Chance] | None = None,
) -> Result:
    """`paths` lists what each minimal path needs, if the problem has such paths."""
    chances = leaves or network.chances
    is_free = options.method == "auto" and options.tolerance is None
    if is_free and (chance := by_truth_table(problem, chances)):
        return result(chance, "frontier", network.rated)
    budget = options.budget()
    if options.method == "inclusion-exclusion":
        if paths is None:
            raise InputError("Inclusion-exclusion is for one direction. Use factoring or frontier.")
        chance = inclusion_exclusion(
            list(itertools.islice(paths(), MAX_PATHS + 1)), chances, budget
        )
        return result(chance, options.method, network.rated)
    if options.method == "factoring":
        if problem.condition:
            raise InputError("Factoring knows no limits and no demand. Use the method auto.")
        circuit = Circuit(len(chances))
        whole = factor(circuit, problem, budget)
        return result(circuit.evaluate(chances)[whole], options.method, network.rated)
    solver = options.solver(problem, len(chances))
    if options.method == "monte-carlo" and NEVER not in solver.factors:
        return _sampled(solver, chances, options, budget)
    if is_free and (chance := solver.by_truth_tables(chances)):
        return result(chance, "frontier", network.rated)
    solution = options.solve(solver, chances, budget)
    found = from_solution(solution, network.rated, options)
    if options.method == "auto" and solution.gap > max(strategy.WIDE_GAP, options.tolerance or 0):
        time = budget.until(max(budget.left, _SAMPLING_GRACE))
        return _with_estimate(found, _sampled(solver, chances, options, time))
    return found


def _sampled(solver: Solver, chances: Sequence[Chance], options: Options, budget: Budget) -> Result:
    from netrel.engine.simulation.sampling import CONFIDENCE, estimate

    ledger.used("samples", "seed")
    found = estimate(solver, chances, options.samples, options.seed, budget)
    note = (
        f"This is a Monte Carlo estimate from {found.samples:,} samples with seed {options.seed}."
    )
    stopped_by = budget.time_limit if found.cut_short else None
    rest = {"confidence": CONFIDENCE, "stopped_by": stopped_by, "notes": (note,)}
    return result(found.chance, "monte-carlo", False, found.interval, **rest)


def _with_estimate(bounded: Result, sampled: Result) -> Result:
    """The bounds stay the proven ones. The figures become the sample's, if that says more."""
    (low, high), interval = bounded.unavailability_bounds, sampled.unavailability_bounds
    if interval[1] - interval[0] >= high - low:
        return bounded
    down, lower, upper = (min(max(each, low), high) for each in (sampled.unavailability, *interval))
    return result(
        Chance(1 - down, down),
        f"{bounded.method} and monte-carlo",
        False,
        (low, high),
        stopped_by=bounded.stopped_by,
        notes=bounded.notes + sampled.notes,
        estimate_bounds=(lower, upper),
    )


def from_solution(solution: Solution, rated: bool, options: Options) -> Result:
    if solution.exact:
        return result(solution.best, solution.method, rated)
    best, worst = solution.best, solution.worst
    middle = Chance((best.up + worst.up) / 2, (best.down + worst.down) / 2, best.frequency)
    wanted = options.tolerance or strategy.DEFAULT_TOLERANCE
    if solution.gap <= wanted:
        return result(middle, solution.method, rated, solution.bounds)
    if solution.stopped_by:
        note = (
            f"Stopped at {solution.stopped_by} before the bounds were within {wanted:g} of each "
            f"other. Raise the limit, or use {argument('method', 'monte-carlo')} with more "
            f"{argument('samples')}."
        )
    elif solution.bounds[1] < strategy.NEGLIGIBLE:
        note = (
            f"The unavailability is proven below {strategy.NEGLIGIBLE:g}, so no closer bounds were "
            f"sought. {argument('tolerance')} asks for them."
        )
    else:
        note = f"Closer bounds would take very long here. {argument('tolerance')} insists on them."
    # The outage rate of so partial a result would mislead.
    rest = {"stopped_by": solution.stopped_by, "notes": (note,)}
    return result(middle, solution.method, False, solution.bounds, **rest)


def noted(found: Result, *notes: str) -> Result:
    return dataclasses.replace(found, notes=found.notes + notes) if notes else found


def one_way_notes(
    network: Network,
    problem_of: Callable[[set[int]], Problem],
    options: Options,
    known: Result | None = None,
) -> tuple[str, ...]:
    """Arrowheads are often an accident of the drawing tool, so say when they matter."""
    count = sum([one_way for _, _, one_way in network.ends])
    if not count:
        return ()
    chances, variable = network.chances, network.failing
    if not variable:  # any probabilities will show whether the structure differs
        chances, variable = [Chance(0.9, 0.1)] * len(chances), set(range(len(chances)))
    problem = problem_of(variable)
    two_way = problem._replace(links=[link._replace(one_way=False) for link in problem.links])
    options = Options(time_limit=min(_ONE_WAY_SECONDS, options.budget().left + 0.1))

    def solve(problem: Problem) -> Result:
        solution = options.solve(options.solver(problem, len(chances)), chances, options.budget())
        return from_solution(solution, False, options)

    links = plural(count, "one-way link")
    cure = (
        f"If links are meant to be two-way, use {spelt('load(undirected=True)', '--undirected')}."
    )
    try:
        other, known = solve(two_way), known or solve(problem)
    except LimitError:
        return (f"The {links} may change the answer. {cure}",)
    if other.unavailability_bounds[1] < known.unavailability_bounds[0] * (1 - 1e-9):
        value = availability_text(other.availability, other.unavailability, 4)
        instead = f": two-way, it would be {'' if other.exact else 'about '}{value}"
        return (f"The answer is changed by {links}{instead if network.failing else ''}. {cure}",)
    return () if known.exact and other.exact else (f"The {links} may change the answer. {cure}",)
