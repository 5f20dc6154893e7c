"""The recursion's speed, on one core and warm, beside its peers and beside itself."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks import peers
from benchmarks.random_plans import Json
from benchmarks.report import Row, best_in_turns, best_seconds, print_rows
from stayfunded.engines.dispatch import solve
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate
from stayfunded.policy.policy import Policy

# The reference answer for the 50-year plan.
WEALTH, TRUTH = 30.0, 0.95304

# The grids offered to QuantEcon, as wealth cells and weights.
GRIDS = list(itertools.product((300, 400, 500, 600, 700, 850, 1000), (16, 21, 26, 31, 41, 51)))


def spending(years: int, **rest: object) -> Json:
    stream = {"amount": 1, "first_year": 1, "last_year": years}
    return {"initial_wealth": WEALTH, "withdrawals": [stream], **rest}


def ten_assets() -> Json:
    funds = [
        {"name": f"fund{index}", "mean": mean, "volatility": volatility}
        for index, (mean, volatility) in enumerate(
            zip(np.linspace(0.015, 0.083, 9), np.linspace(0.04, 0.21, 9), strict=True)
        )
    ]
    correlations = np.eye(10)
    correlations[:9, :9] = 0.3 + 0.7 * np.eye(9)
    assets = [*funds, {"name": "bond", "mean": 0, "volatility": 0}]
    return {"assets": assets, "correlations": correlations.tolist()}


def solved(plan: Json) -> tuple[Callable[[], object], Policy]:
    """A function that solves the plan again, and its policy."""
    problem, terms = translate(Plan.model_validate(plan))
    return partial(solve, problem), Policy(solve(problem), terms)


def peer_rows(solve_usual: Callable[[], object], error: float) -> Iterator[Row]:
    wealths = np.array([WEALTH])
    # Both the matrix and the induction cost in proportion to cells^2 x weights.
    for cells, weights in sorted(GRIDS, key=lambda grid: grid[0] ** 2 * grid[1]):
        run = partial(peers.discrete_dp, wealths, cells, weights)
        if (missed := abs(run()[0] - TRUTH)) <= 1e-4:
            break
    seconds, theirs = best_in_turns(solve_usual, run, turns=5)
    ours = f"{1000 * seconds:.1f} ms, error {error:.0e}"
    yield Row(
        "Solve 50 withdrawals",
        ours,
        f"QuantEcon, {cells} cells x {weights} weights: {1000 * theirs:.0f} ms, error {missed:.0e}",
        f"{theirs / seconds:.0f}x faster",
        "60x",
        theirs / seconds >= 60,
    )
    found = []
    theirs = best_seconds(lambda: found.extend(peers.paper_algorithm(wealths)), 1)
    baseline = f"The paper's algorithm 3: {theirs:.1f} s, error {abs(found[0] - TRUTH):.0e}"
    yield Row("The same", ours, baseline, f"{theirs / seconds:,.0f}x faster")


def rows() -> Iterator[Row]:
    solve_usual, policy = solved(spending(50))
    usual_bytes = policy.table.nbytes
    yield from peer_rows(solve_usual, abs(policy.now()["success_probability"] - TRUTH))

    for work, plan in (
        ("Ten assets, 50 years", spending(50, market=ten_assets())),
        ("40 years monthly", spending(39, periods_per_year=12)),
    ):
        solve_plan, policy = solved(plan)
        usual, seconds = best_in_turns(solve_usual, solve_plan, turns=5)
        ratio = seconds / policy.table.periods / (usual / 50)
        measured = f"{1000 * seconds:.1f} ms for {policy.table.periods} periods"
        baseline = "The 50-year solve, per period"
        yield Row(work, measured, baseline, f"{ratio:.2f}x", "2x or less", ratio <= 2)

    for years in (41, 119):
        solve_plan, policy = solved(spending(years, periods_per_year=12))
        usual, seconds = best_in_turns(solve_usual, solve_plan, turns=5)
        periods, size = policy.table.periods, policy.table.nbytes / usual_bytes
        yield Row(
            f"{periods:,} monthly periods",
            f"{1000 * seconds:.0f} ms, {policy.table.nbytes / 1e6:.1f} MB",
            f"50 periods: {1000 * usual:.1f} ms, {usual_bytes / 1e6:.2f} MB",
            f"{seconds / usual:.1f}x time, {size:.1f}x memory",
            f"{periods / 50:.1f}x or less",
            max(seconds / usual, size) <= periods / 50,
        )


if __name__ == "__main__":
    print_rows(rows())
