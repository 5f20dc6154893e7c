import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import stayfunded
from benchmarks.book import client, household, with_goals, with_held_portfolio, with_survivors
from benchmarks.lattice_accuracy import PROMISES, gaps_of
from stayfunded.engines import dispatch
from stayfunded.engines.adaptive import solve as adaptive
from stayfunded.engines.adaptive.trimming import trim
from stayfunded.engines.contract import table_key
from stayfunded.engines.dispatch import solve
from stayfunded.engines.interface import Options
from stayfunded.engines.lattice import solve as lattice
from stayfunded.engines.mixes import menus_of
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate
from stayfunded.policy.curves import failures_at
from stayfunded.progress import ignore_progress
from tests.solver.plans_to_solve import (
    chances,
    listed,
    market,
    problem_of,
    solved,
    spending,
    weights,
)

RETIREE = {
    "initial_wealth": 12,
    "periods_per_year": 12,
    "lives": [{"age": 88, "sex": "male"}],
    "withdrawals": [{"amount": 1.2}],
}
SAVER = {
    "initial_wealth": 12,
    "periods_per_year": 12,
    "years": 12,
    "lives": [{"age": 35, "sex": "male"}],
    "deposits": [{"amount": 1.5, "last_year": 7}],
    "withdrawals": [{"amount": 16, "year": 2}, {"amount": 1, "first_year": 8}],
}
BEQUEST = {
    "initial_wealth": 15,
    "periods_per_year": 12,
    "lives": [{"age": 60, "sex": "male"}],
    "deposits": [{"amount": 0.6}],
    "target_wealth": 50,
}
HARD = json.loads((Path(__file__).parents[3] / "data/hard-for-lattice.json").read_text())
NO_PREMIUM = market((0, 0.17), (0, 0))


def by(engine, problem, **options):
    return engine.solve(problem, Options(menus_of(problem), **options), ignore_progress)


@pytest.mark.slow
@pytest.mark.parametrize(
    "plan",
    [
        pytest.param(RETIREE | {"periods_per_year": 4, "initial_wealth": 5}, id="quarterly"),
        pytest.param(RETIREE | {"target_wealth": 2}, id="death jumps above a target"),
        pytest.param(RETIREE | {"initial_wealth": 0.6, "years": 8}, id="a start on a death jump"),
        pytest.param(SAVER, id="a house that takes all the savings"),
        pytest.param(
            SAVER | {"market": market((0.06, 0.16), (0.01, 0.001))}, id="... with near cash"
        ),
        pytest.param(
            RETIREE
            | {
                "lives": [{"age": 96, "sex": "male"}],
                "years": 10,
                "periods_per_year": 4,
                "market": NO_PREMIUM,
            },
            id="no premium",
        ),
        *(pytest.param(plan, id=name) for name, plan in HARD.items()),
        pytest.param(BEQUEST, id="saving for a bequest alone"),
    ],
)
def test_a_more_accurate_solve_confirms_every_bound(plan):
    gaps, _ = gaps_of(plan)
    assert (np.array(gaps) < PROMISES).all(), gaps


@pytest.mark.parametrize(
    "plan",
    [SAVER | {"allocation": {"portfolios": listed(0.1, 0.5, 1)}}, RETIREE | {"years": 4}],
    ids=["portfolios", "death jumps"],
)
def test_trimming_drops_nodes_but_neither_accuracy_nor_jumps(plan):
    whole = by(adaptive, problem_of(plan)).table
    columns = whole.wealth, whole.failure, whole.slope, whole.position
    nodes, counts = trim(np.column_stack(columns), np.diff(whole.node_starts))
    trimmed = replace(
        whole,
        node_starts=np.append(0, counts.cumsum()),
        **dict(zip(("wealth", "failure", "slope", "position"), nodes.T, strict=True)),
    )
    assert len(nodes) < len(whole.wealth)
    for period in range(whole.periods):
        at = whole.wealth[slice(*whole.node_starts[period : period + 2])]
        wealths = np.concatenate([at, (at[1:] + at[:-1]) / 2, 0.8 * at[1:] + 0.2 * at[:-1]])
        ours, theirs = (failures_at(table, period, wealths) for table in (trimmed, whole))
        assert ours == pytest.approx(theirs, abs=2e-5)
        assert ((ours == 0) == (theirs == 0)).all()
        falls = np.diff(trimmed.failure[slice(*trimmed.node_starts[period : period + 2])])
        assert (falls <= 0).all()


@pytest.mark.parametrize(
    "rest",
    [
        {"market": market((0.07, 0.17), (0.02, 0.06))},
        {"market": market((0.07, 0.17), (0.02, 0.06), distribution="lognormal")},
        {
            "market": market(
                (0.07, 0.3), (0.02, 0.06), distribution="student_t", degrees_of_freedom=3
            )
        },
        {"market": market((0.05, 0.1), (0.02, 0.4), (0.01, 0.04))},
        {"market": market(([0, 0.1, 0.05], [0.3, 0.1]), (0.01, 0.05))},
        {"allocation": {"portfolios": listed(0.2, 0.5, 1)}, "target_wealth": 3},
        {"allocation": {"limits": {"stock": {"min": 0.3, "max": [0.9, 0.6]}}}},
    ],
    ids=["normal", "lognormal", "fat tails", "a gamble", "by year", "listed", "limits by year"],
)
def test_the_two_engines_agree_on_every_kind_of_market_and_mandate(rest):
    problem = problem_of(spending(8, 10, **rest))
    ours, theirs = by(lattice, problem).table, by(adaptive, problem).table
    wealths = np.geomspace(0.01, 100, 400) * problem.flows.min() * -1
    for period in range(problem.periods):
        expected = failures_at(theirs, period, wealths)
        assert failures_at(ours, period, wealths) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("rate", [0, 0.02, -0.01])
@pytest.mark.parametrize("feature", [dict, with_survivors, with_goals])
def test_the_safe_level_is_exact_and_gives_certainty(rate, feature):
    plan = feature(client(6)) | {"market": market((0.07, 0.17), (rate, 0))}
    problem, terms = translate(Plan.model_validate(plan))
    solution = stayfunded.solve(plan)
    safe = solution.safe_wealth
    if len(problem.states) == 1:
        costs = -problem.flows[0] + (
            problem.goals.amounts[:, 0].sum(axis=0)[1:] if problem.goals else 0
        )
        discounts = (1 + rate) ** -(np.arange(1, problem.periods + 1) / 12)
        now = problem.goals.amounts[:, 0, 0].sum() if problem.goals else 0
        assert safe == pytest.approx((now + costs @ discounts) * terms.scale, rel=1e-9)
    exactly = solution.allocation(year=0, wealth=safe)
    assert (exactly["success_probability"], exactly["weights"]["b"]) == (1, 1)
    if not problem.goals:
        assert solution.allocation(year=0, wealth=safe * 0.999)["success_probability"] < 1


def test_a_move_to_safety_is_paid_for():
    rules = {"portfolios": listed(0, 0.5, 1), "trading_cost": 0.02}
    solution = stayfunded.solve(spending(10, 10, allocation=rules))
    safe = [
        solution.allocation(year=0, wealth=1, current=name)["safe_wealth"]
        for name in ("stock-0", "stock-0.5", "stock-1")
    ]
    assert safe == pytest.approx([10, 10 / 0.99, 10 / 0.98], rel=1e-10)
    moved = solution.allocation(year=0, wealth=safe[2], current="stock-1")
    assert (moved["success_probability"], moved["portfolio"]) == (1, "stock-0")


@pytest.mark.parametrize("seed", range(6))
def test_weights_fall_with_wealth_and_move_little_from_month_to_month(seed):
    plan = client(seed)
    policy, age = solved(plan), plan["lives"][0]["age"]
    wealths = plan["withdrawals"][0]["amount"] * np.geomspace(3, 40, 300)
    volatilities = [asset.volatility for asset in Plan.model_validate(plan).market.assets]
    for period in range(12 * (76 - age), 12 * (95 - age), 31):
        risks = [weights(policy, period + month, wealths) @ volatilities for month in range(3)]
        before, now, after = np.array(risks) / max(volatilities)
        assert np.diff(now).max() < 0.005
        assert np.diff(chances(policy, period, wealths)).min() >= 0
        # A change that is undone a month later.
        assert (
            np.minimum(abs(now - before), abs(now - after))[(now - before) * (now - after) > 0].max(
                initial=0
            )
            < 0.02
        )


def test_tables_are_shared_across_starting_wealth_and_scale():
    plan = client(0)
    doubled = plan | {
        side: [stream | {"amount": 2 * stream["amount"]} for stream in plan[side]]
        for side in ("deposits", "withdrawals")
    }
    others = [plan | {"initial_wealth": wealth} for wealth in (0, 10, 1e9)]
    assert {table_key(problem_of(other)) for other in (doubled, *others)} == {
        table_key(problem_of(plan))
    }


def test_the_estimate_covers_the_error_of_a_coarse_grid_and_another_pass_shrinks_both():
    problem, wealths = problem_of(client(1)), np.geomspace(24, 1000, 200)
    truth = failures_at(by(lattice, problem, finer=2).table, 0, wealths)
    coarse = by(lattice, problem, finer=1 / 8)
    finer = by(lattice, problem, earlier=coarse)
    errors = [abs(failures_at(each.table, 0, wealths) - truth).max() for each in (coarse, finer)]
    assert errors[1] < errors[0] < coarse.errors.anywhere.max()
    assert finer.errors.bounded.max() < coarse.errors.bounded.max()


@pytest.mark.slow
def test_a_small_balance_that_barely_reaches_a_one_off_is_right_at_every_wealth():
    problem = problem_of(HARD["a small balance that barely reaches a one-off"])
    wealths = np.geomspace(1e-3, 100, 2000)
    expected = failures_at(by(adaptive, problem).table, 0, wealths)
    assert failures_at(solve(problem), 0, wealths) == pytest.approx(expected, abs=PROMISES.start)


@pytest.mark.parametrize(
    "change",
    [
        {"market": market((0.005, 0.17), (0, 0))},
        {"market": market((0.05, 0.12), (0.03, 0.001), (0, 0))},
        {"cash_flows": [0, *[0.09, -0.1, 0, -0.3] * 60]},
        {"deposits": [{"amount": 2, "first_age": 105, "last_age": 108}]},
    ],
    ids=["little premium", "little over near cash", "irregular flows", "deposits at a great age"],
)
def test_misses_among_death_jumps_that_no_check_sees_are_warned_of(change):
    couple = [{"age": 88, "sex": "male"}, {"age": 85, "sex": "female"}]
    plan = RETIREE | {"lives": couple, "track_survivors": True}
    assert not any("accuracy" in each for each in stayfunded.solve(plan).warnings)
    assert any("accuracy" in each for each in stayfunded.solve(plan | change).warnings)


def test_the_error_of_the_solve_that_guards_the_goals_is_passed_on(monkeypatch):
    def unsure_without_goals(problem, options, progress):
        solution = lattice.solve(problem, options, progress)
        unseen = np.full(problem.periods, 0.02 * (problem.goals is None))
        return solution._replace(errors=solution.errors.with_unseen(unseen))

    monkeypatch.setitem(dispatch._ENGINES, "lattice", unsure_without_goals)
    rules = {"portfolios": listed(0.2, 1), "trading_cost": 0.01}
    plan = spending(8, 10, allocation=rules, goals=[{"name": "gift", "amount": 1, "year": 3}])
    assert solve(problem_of(plan)).error_estimate == 0.02


def test_rules_that_restrain_can_only_lower_the_chance():
    plan = with_held_portfolio(client(10))
    rules = plan["allocation"]
    free = {"portfolios": rules["portfolios"]}
    stricter = [free, rules | {"max_step": 3}, rules, rules | {"reviews_per_year": 1}]
    found = [stayfunded.solve(plan | {"allocation": each}).success_probability for each in stricter]
    assert np.diff(found).max() < 0


def test_a_goal_that_matters_more_is_funded_more_at_the_expense_of_success():
    solutions = [
        stayfunded.solve(
            spending(
                22,
                25,
                goals=[{"name": "trip", "amount": 0.5, "last_year": 9, "importance": importance}],
            )
        )
        for importance in (0.01, 0.05, 0.3)
    ]
    assert np.diff([dict(each.goals[0])["funded_share"] for each in solutions]).min() > 0.01
    assert np.diff([each.success_probability for each in solutions]).max() < 0


def test_a_goal_of_no_importance_leaves_the_chance_as_it_is_without():
    plan = client(6)
    slight = plan | {"goals": [{"name": "gift", "amount": 50_000, "year": 5, "importance": 1e-6}]}
    expected = stayfunded.solve(plan).success_probability
    assert stayfunded.solve(slight).success_probability == pytest.approx(expected, abs=1e-4)


def test_six_goals_at_once_are_the_best_set_that_can_be_afforded():
    amounts, importance = [3, 5, 7, 11, 13, 17], [0.04, 0.03, 0.1, 0.12, 0.2, 0.21]
    goals = [
        {"name": str(index), "amount": amount, "importance": importance[index], "year": 1}
        for index, amount in enumerate(amounts)
    ]
    solution = stayfunded.solve({"goals": goals, "years": 2})
    sets = (np.arange(64)[:, None] >> np.arange(6)) & 1
    for wealth in range(60):
        paid = [int(name) for name in solution.allocation(year=1, wealth=wealth)["pay"]]
        best = (sets @ importance)[sets @ amounts <= wealth].max()
        assert sum(importance[index] for index in paid) == pytest.approx(best)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 4, 7])
def test_a_finer_grid_confirms_a_household(seed):
    problem = replace(problem_of(household(seed)), goals=None)
    usual, finer = solve(problem), solve(problem, finer=3)
    wealths = np.geomspace(24, 2000, 300) * -np.median(problem.flows[problem.flows < 0])
    for curve in range(usual.states * usual.holdings):
        expected = failures_at(finer, curve, wealths)
        assert failures_at(usual, curve, wealths) == pytest.approx(expected, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(9001, 9019, 3))
def test_a_finer_grid_confirms_every_period_of_a_client_on_model_portfolios(seed):
    problem = problem_of(client(seed))
    usual, finer = solve(problem), solve(problem, finer=4)
    wealths = np.geomspace(36, 2000, 300) * -np.median(problem.flows[problem.flows < 0])
    for period in range(0, problem.periods - 25 * 12, 7):
        away = wealths[abs(wealths - problem.target) > 0.25 * problem.target]
        assert abs(failures_at(usual, period, away) - failures_at(finer, period, away)).max() < 1e-4
