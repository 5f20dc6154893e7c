from dataclasses import replace

import numpy as np
import pytest

import stayfunded
from benchmarks.book import client, household, with_goals, with_held_portfolio, with_survivors
from benchmarks.lattice_accuracy import KINDS, PROMISES, gaps_of
from benchmarks.random_plans import random_plan, random_plan_for_life
from stayfunded.engines.adaptive import solve as adaptive
from stayfunded.engines.contract import table_key
from stayfunded.engines.dispatch import _suits_lattice, solve
from stayfunded.engines.lattice import solve as lattice
from stayfunded.engines.lattice import verdict
from stayfunded.engines.mixes import menus_of
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate
from stayfunded.policy.curves import failures_at
from stayfunded.progress import ignore_progress
from tests.solver.plans_to_solve import chances, listed, market, solved, spending, weights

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
NO_PREMIUM = market((0, 0.17), (0, 0))


def problem_of(plan):
    return translate(Plan.model_validate(plan))[0]


def on_lattice(problem):
    return lattice.solve(problem, menus_of(problem), np.zeros(0), ignore_progress).table


@pytest.mark.slow
@pytest.mark.parametrize(
    "plan",
    [
        pytest.param(RETIREE | {"periods_per_year": 4, "initial_wealth": 5}, id="quarterly"),
        pytest.param(RETIREE | {"target_wealth": 2}, id="steps above a target"),
        pytest.param(RETIREE | {"initial_wealth": 0.6, "years": 8}, id="a start on a step"),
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
        pytest.param(client(9094), id="long pieces that end at a switch of portfolios"),
        pytest.param(client(9108), id="a step above the target before a lump"),
        pytest.param(client(20022), id="steps that reach beyond a quarter above the target"),
        pytest.param(KINDS["near-cash"](23126), id="a cliff that rises from under two years"),
        pytest.param(BEQUEST, id="saving for a bequest alone"),
        pytest.param(random_plan(211), id="a term with a target"),
        pytest.param(random_plan(11979, most_periods=40), id="a target alone"),
    ],
)
def test_the_adaptive_method_confirms_every_promise(plan):
    gaps, _ = gaps_of(plan)
    assert (np.array(gaps) < PROMISES).all(), gaps


@pytest.mark.parametrize(
    "plan",
    [client(5362), client(7014), client(7097), RETIREE | {"initial_wealth": 0.6}],
    ids=["portfolios", "riskless", "near cash", "steps"],
)
def test_redone_periods_lose_nodes_but_neither_accuracy_nor_jumps(plan, monkeypatch):
    problem = problem_of(plan)
    trimmed = solve(problem)
    monkeypatch.setattr(adaptive, "trim", lambda nodes, counts: (nodes.copy(), counts))
    whole = solve(problem)
    assert trimmed.node_starts[12] < 0.9 * whole.node_starts[12]
    for period in range(24):
        nodes = slice(*whole.node_starts[period : period + 2])
        at = whole.wealth[nodes]
        wealths = np.concatenate([at, (at[1:] + at[:-1]) / 2, 0.8 * at[1:] + 0.2 * at[:-1]])
        ours, theirs = (failures_at(table, period, wealths) for table in (trimmed, whole))
        assert ours == pytest.approx(theirs, abs=2e-5)
        assert ((ours == 0) == (theirs == 0)).all()
        assert (
            np.diff(trimmed.failure[slice(*trimmed.node_starts[period : period + 2])]) <= 0
        ).all()


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(21063, id="a hundredth birthday"),
        pytest.param(21089, id="near cash on a step above the target before a lump"),
        pytest.param(21053, id="near cash before a saver's lump"),
    ],
)
def test_a_finer_lattice_confirms_a_households_promises(seed):
    gaps, _ = gaps_of(KINDS["household"](seed))
    assert (np.array(gaps) < PROMISES).all(), gaps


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
def test_the_two_methods_agree_on_every_kind_of_market_and_mandate(rest):
    problem = problem_of(spending(8, 10, **rest))
    ours, theirs = on_lattice(problem), adaptive.solve(problem, menus_of(problem), ignore_progress)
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


@pytest.mark.slow
def test_a_start_just_below_the_target_is_checked_though_nothing_is_spent():
    assert on_lattice(problem_of(random_plan_for_life(9017))).error_estimate > PROMISES.start


def test_saving_for_a_bequest_leaves_the_lattice_in_old_age_but_not_for_a_late_retirement():
    # The lattice is 0.001 off at this plan's start, and the right answer takes half a minute.
    assert not _suits_lattice(problem_of(random_plan_for_life(20021)))
    retires_at_72 = {
        "deposits": [{"amount": 0.6, "last_age": 71}],
        "withdrawals": [{"amount": 3, "first_age": 72}],
    }
    assert _suits_lattice(problem_of(BEQUEST | retires_at_72))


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


def test_a_grid_that_is_too_coarse_is_refined(monkeypatch):
    problem = problem_of(client(1))
    usual = on_lattice(problem)
    monkeypatch.setattr(lattice, "_BASE_STEP", 0.1)
    refined, wealths = solve(problem), np.geomspace(24, 1000, 200)
    monkeypatch.setattr(lattice, "_MOST_HALVINGS", 0)
    assert on_lattice(problem).error_estimate > 0
    assert refined.error_estimate == 0
    assert failures_at(refined, 0, wealths) == pytest.approx(
        failures_at(usual, 0, wealths), abs=1e-4
    )


@pytest.mark.slow
def test_a_doubt_about_a_savers_first_years_is_handed_back_with_no_finer_pass():
    problem = problem_of(client(7014))  # a small balance barely reaches a one-off after 3 years
    menus, wealths = menus_of(problem), np.geomspace(1e-3, 100, 2000)
    first = lattice.solve(problem, menus, np.zeros(0), ignore_progress, backed=True)
    assert first.table.error_estimate > 0
    assert 36 <= first.unsure <= 48
    exact = adaptive.solve(problem, menus, ignore_progress)
    assert failures_at(solve(problem), 0, wealths) == pytest.approx(
        failures_at(exact, 0, wealths), abs=PROMISES.start
    )


def test_a_solve_that_stays_unsure_hands_back_or_says_so(monkeypatch):
    monkeypatch.setattr(verdict, "_ERROR_PER_GAP", 1e6)
    plan = RETIREE | {
        "years": 3,
        "initial_wealth": 3.3,
        "allocation": {"portfolios": listed(0.3, 1)},
    }
    problem = problem_of(plan)
    assert lattice.solve(problem, menus_of(problem), np.zeros(0), ignore_progress).unsure > 12
    exact, wealths = adaptive.solve(problem, menus_of(problem), ignore_progress), np.arange(60.0)
    table = solve(problem)
    assert table.error_estimate == 0 < on_lattice(problem).error_estimate
    assert failures_at(table, 0, wealths) == pytest.approx(
        failures_at(exact, 0, wealths), abs=PROMISES.start
    )
    held = plan | {"allocation": plan["allocation"] | {"trading_cost": 0.01}}
    assert len(stayfunded.solve(held).warnings) == len(stayfunded.solve(plan).warnings) + 1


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
