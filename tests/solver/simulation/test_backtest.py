import numpy as np
import pytest

from stayfunded.history.builtin import builtin_history
from tests.solver.questions import (
    OPTIMAL,
    adaptive,
    fixed,
    market,
    policy_of,
    replay,
    retiree,
    simulate_one,
)

TWO_FUNDS = {
    "year": [2001, 2002, 2003, 2004],
    "Growth": [0.1, -0.5, 0.2, 0.3],
    "Income": [0.02, 0.04, -0.02, 0.01],
}


def monthly_history(returns):
    months = [f"{2000 + index // 12}-{index % 12 + 1:02}" for index in range(len(returns))]
    return {"date": months, "stock": list(returns)}


def test_all_stock_fails_from_1929_and_1966():
    result = replay(retiree(25, 30), fixed(stock=1))
    [stock] = result.strategies
    assert (stock.windows, stock.successes, stock.failed_start_years) == (123, 121, [1929, 1966])
    assert stock.success_rate == pytest.approx(121 / 123)
    notes = " ".join(result.notes)
    assert all(
        words in notes for words in ("overlap", "no deaths", '"bond" earns the plan\'s 0.00%')
    )


def test_optimal_path_is_that_of_following_the_look_ups_by_hand():
    plan = retiree(
        700_000, 30, 40_000, market=market(("stock", 0.083, 0.1753), ("bond", 0.01, 0), fee=0.005)
    )
    policy, history = policy_of(plan), builtin_history()
    paths = replay(plan).strategies[0].paths
    for start in (0, 58, 95, 122):
        wealth, held = [700_000], []
        for year, [stock] in enumerate(history.returns[start : start + 30]):
            held.append(policy.allocation(year=year, wealth=wealth[-1])["weights"]["stock"])
            wealth.append(wealth[-1] * (held[-1] * stock + (1 - held[-1]) * 1.01) * 0.995 - 40_000)
            if wealth[-1] < 0:
                break
        path = paths[start]
        assert path.start_year == 1871 + start
        assert path.wealth == pytest.approx(
            np.pad(np.maximum(wealth, 0), (0, 31 - len(wealth))), abs=0.02
        )
        assert path.weights["stock"] == pytest.approx(held, abs=1e-5)
        assert path.failure_year == (len(held) if wealth[-1] < 0 else None)
    assert {paths[start].succeeded for start in (0, 58, 95, 122)} == {True, False}


def test_own_history_with_several_assets_is_matched_by_name():
    funds = market(("income", 0.02, 0.05), ("cash", 0.01, 0), ("Equity", 0.07, 0.2))
    mix = fixed(Equity=0.5, income=0.3, cash=0.2)
    plan = retiree(100, 2, 45, market=funds)
    [result] = replay(plan, mix, history=TWO_FUNDS, history_assets={"Equity": "Growth"}).strategies
    assert (result.windows, result.failed_start_years) == (3, [2002])
    assert result.paths[0].wealth == pytest.approx([100, 60.8, 60.8 * 0.764 - 45])


def test_riskless_asset_that_the_history_has_earns_its_returns():
    result = replay(retiree(100, 1, market=market(("income", 0, 0))), history=TWO_FUNDS)
    assert [path.wealth[1] for path in result.strategies[0].paths] == [101, 103, 97, 100]
    assert "earns the history's returns" in result.notes[-1]


def test_monthly_history_is_compounded_for_a_yearly_plan_with_a_window_from_each_month():
    returns = np.random.default_rng(0).normal(0.005, 0.03, 30).round(4)
    result = replay(retiree(10, 2), fixed(stock=1), history=monthly_history(returns.tolist()))
    paths = result.strategies[0].paths
    assert [path.start for path in paths] == [f"2000-{month:02}" for month in range(1, 8)]
    first, second = (1 + returns[5:29]).reshape(2, 12).prod(axis=1)
    assert paths[5].wealth[2] == pytest.approx((10 * first - 1) * second - 1)


def test_yearly_history_is_spread_over_the_periods_of_a_finer_plan():
    plan = {"initial_wealth": 100, "periods_per_year": 2, "cash_flows": [0, -10, -10, -10]}
    result = replay(plan, fixed(stock=1), history=TWO_FUNDS, history_assets={"stock": "growth"})
    assert (result.years, result.strategies[0].windows) == ([0, 1, 1.5], 3)
    after_a_year = 110 - 10 * 1.1**0.5 - 10
    expected = [100, after_a_year, after_a_year * 0.5**0.5 - 10]
    assert result.strategies[0].paths[0].wealth == pytest.approx(expected)
    assert "spread evenly" in result.notes[-1]


def test_deaths_weigh_a_failed_window_by_the_chance_of_dying_first():
    plan = retiree(2.5, 4, years=4, lives=[{"age": 90, "death_rates": [0.2] * 4}])
    result = replay(plan, fixed(bond=1))
    [bonds] = result.strategies
    assert (bonds.successes, bonds.paths[0].failure_year) == (0, 3)
    assert bonds.success_rate == pytest.approx(1 - 0.8**3)
    assert bonds.funded_share == pytest.approx(1 - (0.5 * 0.8**3 + 0.8**4) / (4 - 4 * 0.8**4))
    assert all(words in result.notes[1] for words in ("Go by `success_rate`", "4 years from now"))


def test_window_that_misses_the_target_fails_at_the_horizon():
    [path, *_] = replay(retiree(5, 3, target_wealth=3), fixed(bond=1)).strategies[0].paths
    assert (path.succeeded, path.failure_year, path.wealth) == (False, 3, [5, 4, 3, 2])


def test_exactly_funded_plan_succeeds_in_every_window():
    plan = retiree(20 * 3333.33, 20, 3333.33, periods_per_year=12)
    for result in replay(plan, OPTIMAL, fixed(bond=1)).strategies:
        assert (result.successes, result.success_rate) == (result.windows, 1)


def test_adaptive_spending_is_cut_after_1929_and_spends_all_by_the_end():
    [result] = replay(retiree(25, 30), adaptive(0.9)).strategies
    crash = result.paths[1929 - 1871]
    assert min(crash.spending[1:]) < 1 < crash.spending[1]
    assert crash.wealth[-1] == 0
    assert result.below_plan_windows == sum(min(path.spending[1:]) < 1 for path in result.paths)


def test_long_plan_meets_1966_among_the_unfinished_windows():
    result = replay(retiree(1_000_000, 60, 55_000), fixed(stock=1))
    [stock] = result.strategies
    assert [window.start_year for window in stock.unfinished] == list(range(1964, 2023))
    assert stock.windows == 93
    returns = builtin_history().returns[:, 0]
    for window in stock.unfinished:
        wealth = [1_000_000]
        for earned in returns[window.start_year - 1871 :]:
            if wealth[-1] >= 0:
                wealth.append(wealth[-1] * earned - 55_000)
        assert window.wealth == pytest.approx(max(wealth[-1], 0), abs=0.1)
        assert window.failure_year == (len(wealth) - 1 if wealth[-1] < 0 else None)
        assert (window.success_probability == 0) == window.failed
    assert sum(window.failed for window in stock.unfinished) == 14
    assert "14 of the 59 later windows" in result.warnings[-1]
    assert "1966" in result.warnings[-1]


@pytest.mark.parametrize("strategy", [OPTIMAL, fixed(stock=0.6, bond=0.4)])
def test_unfinished_window_has_the_chance_of_the_rest_of_the_plan(strategy):
    [result] = replay(retiree(22, 30), strategy).strategies
    window = next(window for window in result.unfinished if window.start_year == 2007)
    rest = simulate_one(retiree(window.wealth, 30 - 16), strategy)
    assert window.years == 16
    assert window.success_probability == pytest.approx(rest.exact_probability, abs=2e-4)


def test_months_too_few_for_one_period_start_no_window():
    history = monthly_history([0.01, 0.02] * 15)
    result = replay(retiree(10, 2), fixed(stock=1), adaptive(0.9), history=history)
    stock, adapted = result.strategies
    assert [window.years for window in stock.unfinished] == [1] * 12
    assert (stock.unfinished[0].start, stock.unfinished[-1].start) == ("2000-08", "2001-07")
    assert stock.unfinished[0].wealth == pytest.approx(10 * (1.01 * 1.02) ** 6 - 1)
    assert {window.success_probability for window in adapted.unfinished} == {None}
    assert not any("unfinished" in warning for warning in result.warnings)
