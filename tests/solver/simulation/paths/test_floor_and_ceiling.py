import numpy as np
import pytest

from stayfunded.simulation.requests.simulation import SimulationRequest
from tests.solver.questions import (
    OPTIMAL,
    adaptive,
    market,
    mistakes_in,
    policy_of,
    replay,
    retiree,
    seek,
    simulate,
    simulate_one,
)

PENSION = {"deposits": [{"amount": 0.3, "first_year": 3, "last_year": 12}]}
ALL_STOCK = {"portfolios": [{"name": "all", "weights": {"stock": 1}}]}


def bounded(confidence, **bounds):
    return adaptive(confidence) | bounds


def test_every_figure_matches_a_plain_simulation():
    paths, random, years = 200_000, np.random.default_rng(2), 8
    # The wealth that keeps up a withdrawal of 1 for so many more years.
    required = [0.0] + [
        seek(retiree(1, left, allocation=ALL_STOCK), "initial_wealth", 0.7).value
        for left in range(1, years)
    ]
    wealth, missed, spending = np.full(paths, 7.0), np.zeros(paths), []
    for left in reversed(range(years)):
        wealth *= np.maximum(random.normal(1.083, 0.1753, paths), 0)
        wanted = np.clip(wealth / (1 + required[left]), 0.8, 1.3)
        missed += np.where(wealth < 0.8, 1 - wealth, 0)
        spending.append(np.minimum(wanted, wealth))
        wealth -= spending[-1]

    strategy = bounded(0.7, floor=0.8, ceiling=1.3)
    result = simulate_one(retiree(7, years, allocation=ALL_STOCK), strategy, paths=paths)
    assert 0.05 < np.mean(missed > 0) < 0.5
    assert result.success_probability == pytest.approx(np.mean(missed == 0), abs=0.005)
    assert result.funded_share == pytest.approx(1 - missed.mean() / years, abs=0.001)
    cut = np.mean(np.min(spending, axis=0) < 1)
    assert result.below_plan_probability == pytest.approx(cut, abs=0.006)
    assert result.final_wealth.mean == pytest.approx(wealth.mean(), rel=0.02)
    for row, spent in zip(result.by_year[1:], spending, strict=True):
        found = [row.spending.p25, row.spending.p50, row.spending.p95]
        assert found == pytest.approx(np.percentile(spent, [25, 50, 95]), rel=0.008)


@pytest.mark.parametrize("multiple", [1, 0.8])
@pytest.mark.parametrize(
    "extra", [{}, PENSION, {"target_wealth": 2}, {"allocation": {"surplus": "growth"}}]
)
def test_floor_at_the_ceiling_is_the_optimal_policy_for_that_spending(extra, multiple):
    strategy = bounded(0.9, floor=multiple, ceiling=multiple)
    pinned = simulate_one(retiree(7.5 * multiple, 12, **extra), strategy)
    optimal = simulate_one(retiree(7.5 * multiple, 12, multiple, **extra))
    assert 0.2 < optimal.success_probability < 0.99
    assert pinned.success_probability == pytest.approx(optimal.success_probability, abs=5e-4)
    assert pinned.final_wealth.mean == pytest.approx(optimal.final_wealth.mean, rel=0.005)
    assert pinned.failures.year.mean == pytest.approx(optimal.failures.year.mean, abs=0.02)
    if multiple == 1:
        assert pinned.funded_share == pytest.approx(optimal.funded_share, abs=1e-4)


@pytest.mark.parametrize("extra", [{}, PENSION])
@pytest.mark.parametrize(("wealth", "multiple"), [(4, 0.7), (13, 1.2)])
def test_beyond_a_bound_it_holds_the_policy_for_spending_at_that_bound(extra, wealth, multiple):
    def plan(amount):
        return retiree(wealth, 12, withdrawals=[{"amount": amount, "last_year": 12}], **extra)

    now = simulate_one(plan(1), bounded(0.6, floor=0.7, ceiling=1.2), paths=10).by_year[0]
    assert now.spending.p50 == pytest.approx(multiple)
    expected = policy_of(plan(multiple)).now()["weights"]["stock"]
    assert now.weights["stock"].p50 == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("extra", [{}, PENSION])
def test_bounds_that_are_not_reached_leave_the_spending_as_it_is(extra):
    strategies = adaptive(0.9), bounded(0.9, floor=0.3), bounded(0.9, ceiling=3)
    results = simulate(retiree(10, 12, **extra), *strategies).strategies
    free, *others = (result.by_year[1].spending.p50 for result in results)
    assert others == pytest.approx([free, free], rel=0.01)
    assert results[2].success_probability == 1


def test_after_running_out_only_the_pension_is_spent_and_the_plan_goes_unpaid():
    plan = retiree(1, 4, deposits=[{"amount": 0.25, "first_year": 1}], market=market(("a", 0, 0)))
    result = simulate_one(plan, bounded(0.9, floor=0.8), paths=5)
    spent = [year.spending.p50 for year in result.by_year[1:]]
    assert spent == pytest.approx([0.8, 0.7, 0.25, 0.25])
    assert (result.failures.year.p50, result.failures.years_unfunded.p50) == (2, 2)
    assert result.failures.missed_spending.mean == pytest.approx(0.3 + 2 * 0.75)


def test_exactly_funded_floor_never_runs_out():
    plan = retiree(10 * 4321.09, 10, 4321.09, periods_per_year=12)
    result = simulate_one(plan, bounded(0.9, floor=1, ceiling=1), paths=100)
    assert (result.success_probability, result.below_plan_probability) == (1, 0)


def test_backtest_can_run_out_at_the_floor():
    strategies = bounded(0.9, floor=1, ceiling=1), OPTIMAL
    pinned, optimal = replay(retiree(16, 30), *strategies).strategies
    assert pinned.failed_start_years == optimal.failed_start_years != []


@pytest.mark.parametrize(
    ("bounds", "field", "words"),
    [
        ({"floor": 80}, "floor", "write 0.8"),
        ({"floor": 1.2, "ceiling": 1.1}, "ceiling", "at least the `floor`"),
        ({"ceiling": 0}, "ceiling", "Leave it out"),
    ],
)
def test_mistakes_are_named(bounds, field, words):
    body = {"plan": retiree(8, 10), "strategies": [bounded(0.9, **bounds)]}
    assert words in mistakes_in(SimulationRequest, body)[f"/strategies/0/{field}"]
