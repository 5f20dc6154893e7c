"""`max_volatility`, `groups` and `max_step_up`, from the plan to the weights that are served."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize

import stayfunded
from stayfunded.engines.menus.build import build_menus
from stayfunded.plans.identity import canonical_json, policy_id
from stayfunded.plans.parsing import validate
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate
from tests.solver.plans_to_solve import listed, market, spending

CASES = json.loads((Path(__file__).parents[2] / "data" / "risk-limit-cases.json").read_text())

MOMENTS = [(0.07, 0.2), (0.05, 0.13), (0.025, 0.07), (0.01, 0)]
LINKED = [[1, 0.5, 0.1, 0], [0.5, 1, 0.2, 0], [0.1, 0.2, 1, 0], [0, 0, 0, 1]]
FUNDS = market(*MOMENTS, correlations=LINKED, fee=0.01)
MEANS, DEVIATIONS = np.array(MOMENTS).T
COVARIANCE = np.outer(DEVIATIONS, DEVIATIONS) * LINKED
MENU = listed(0, 0.2, 0.4, 0.6, 0.8)


def group(assets, name="some", **bounds):
    return {"name": name, "assets": list(assets), **bounds}


def ruled(rest=None, **rules):
    return spending(8, 10, allocation=rules, **(rest or {}))


def problem_of(plan):
    return translate(validate(Plan, plan))[0]


def volatility(weights):
    return np.sqrt(weights @ COVARIANCE @ weights)


def highest_mean(means, *constraints):
    """By a general optimiser. Each constraint is 0 or more where it is met."""
    found = optimize.minimize(
        lambda weights: -100 * weights @ means,
        [0.1, 0.1, 0.1, 0.7],
        bounds=[(0, 1)] * 4,
        constraints=[
            {"type": "eq", "fun": lambda weights: weights.sum() - 1},
            *({"type": "ineq", "fun": it} for it in constraints),
        ],
        options={"ftol": 1e-11},
    )
    return -found.fun / 100


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_reference_case(case):
    solution = stayfunded.solve(case["plan"])
    assert solution.success_probability == pytest.approx(case["success_probability"], abs=3e-4)
    for want in map(dict, case["lookups"]):
        chance = pytest.approx(want.pop("success_probability"), abs=3e-4)
        assert solution.allocation(**want)["success_probability"] == chance


@pytest.mark.parametrize("periods_per_year", [1, 12])
def test_the_boldest_mix_has_the_highest_mean_within_the_yearly_cap(periods_per_year):
    rest = {"market": FUNDS, "periods_per_year": periods_per_year}
    plan = ruled(rest, max_volatility=[0.11, 0.06], groups=[group("ab", max=0.7)])
    menus, regimes = build_menus(problem_of(plan))
    for year, cap in ((0, 0.11), (1, 0.06), (9, 0.06)):
        menu = menus[regimes[year * periods_per_year]]
        assert max(map(volatility, menu.weights)) == pytest.approx(cap, abs=1e-9)
        best = highest_mean(
            menu.means - 1, lambda w, cap=cap: cap - volatility(w), lambda w: 0.7 - w[:2].sum()
        )
        assert (menu.weights @ menu.means).max() - 1 == pytest.approx(best, abs=2e-8)


def test_the_cap_follows_volatilities_that_change_by_year():
    assumed = market((0.06, [0.2, 0.1]), (0, 0))
    solution = stayfunded.solve(ruled({"market": assumed}, max_volatility=0.05))
    held = [solution.allocation(year=year, wealth=5)["weights"]["a"] for year in (0, 1)]
    assert held == pytest.approx([0.25, 0.5])


@pytest.mark.parametrize("cap", [None, 0.07])
def test_a_grown_surplus_earns_the_most_that_the_limits_allow(cap):
    rules = {"groups": [group("ab", max=0.5), group("bc", "others", max=0.6)], "surplus": "growth"}
    solution = stayfunded.solve(ruled({"market": FUNDS}, max_volatility=cap, **rules))
    safe = solution.safe_wealth
    for wealth in safe * np.array([1.1, 1.5, 2, 3, 20]):
        held = np.array([*solution.allocation(year=0, wealth=wealth)["weights"].values()])
        constraints = [
            lambda w: 0.5 - w[:2].sum(),
            lambda w: 0.6 - w[1:3].sum(),
            lambda w: (cap or 1) - volatility(w),
            lambda w, wealth=wealth: w[3] - safe / wealth,
        ]
        assert min(constraint(held) for constraint in constraints) > -1e-8
        best = highest_mean(MEANS, *constraints)
        assert held @ MEANS == pytest.approx(best, abs=4e-5 if cap else 1e-8)


def test_a_cap_of_nothing_holds_the_riskless_asset():
    assert stayfunded.solve(ruled(max_volatility=0)).weights == {"stock": 0, "bond": 1}


def test_portfolios_that_break_a_risk_limit_are_not_offered():
    rules = {"max_volatility": [1, 0.6 * 0.1753], "groups": [group(["bond"], max=[1, 1, 0.7])]}
    mandate = problem_of(ruled(portfolios=MENU, **rules)).mandate
    offered = [np.flatnonzero(row).tolist() for row in mandate.offered[mandate.stages[:3]]]
    assert offered == [[0, 1, 2, 3, 4], [0, 1, 2, 3], [2, 3]]


@pytest.mark.parametrize(
    ("rules", "reach"),
    [
        ({"max_step_up": 0}, [[0], [0, 1], [0, 1, 2], [0, 1, 2, 3], [0, 1, 2, 3, 4]]),
        ({"max_step_up": 0, "max_step": 1}, [[0], [0, 1], [1, 2], [2, 3], [3, 4]]),
        (
            {"max_step_up": 0, "max_step": 1, "groups": [group(["stock"], min=0.3, max=0.5)]},
            [[2]] * 5,
        ),
        ({"max_step_up": 1, "groups": [group(["stock"], min=0.5)]}, [[3]] * 3 + [[3, 4]] * 2),
    ],
)
def test_steps_up_are_restrained_unless_the_limits_force_one(rules, reach):
    moves = problem_of(ruled(portfolios=MENU, **rules)).mandate.moves(0, review=True)
    assert [np.flatnonzero(row).tolist() for row in moves] == reach


def test_a_guarantee_is_priced_within_the_limits():
    def price(**rules):
        plan = spending(20, 10, allocation=rules, lives=[{"age": 80, "sex": "male"}])
        return stayfunded.price_guarantee({"plan": plan}).model_dump(exclude={"warnings"})

    boxed = price(limits={"stock": {"max": 0.5}})
    assert boxed != price()
    for rules in ({"max_volatility": 0.1753 / 2}, {"groups": [group(["bond"], min=0.5)]}):
        for name, figure in price(**rules).items():
            assert figure == pytest.approx(boxed[name])


def test_spellings_of_one_limit_share_an_id_and_other_limits_do_not():
    def id_of(**rules):
        plan = validate(Plan, ruled(portfolios=MENU, **rules))
        assert policy_id(validate(Plan, json.loads(canonical_json(plan)))) == policy_id(plan)
        return policy_id(plan)

    assert id_of(groups=[], max_volatility=None, max_step_up=None) == id_of()
    assert id_of(max_volatility=[0.1, 0.1]) == id_of(max_volatility=0.1) != id_of()
    capped = id_of(groups=[group(["stock"], max=0.5)])
    assert id_of(groups=[group(["stock"], min=0, max=[0.5])]) == capped != id_of()
    assert id_of(max_step_up=0) != id_of()


def test_plans_that_differ_only_in_a_risk_limit_share_no_table():
    plans = [ruled(max_volatility=cap) for cap in (None, 0.1, 0.11)]
    plans += [ruled(groups=[group(["stock"], max=most)]) for most in (0.5, 0.6)]
    plans += [ruled(portfolios=MENU, max_step=2, max_step_up=up) for up in (None, 0, 1)]
    assert len({problem_of(plan).digest() for plan in plans}) == len(plans)


CLASHING = [group("a", "free", max=0.9), group("ab", "equity", max=0.3), group("cd", max=[1, 0.5])]


@pytest.mark.parametrize(
    ("plan", "at", "words"),
    [
        (ruled(max_volatility=8), "/max_volatility", "write 0.08"),
        (ruled(max_volatility=0.05, limits={"bond": {"max": 0.5}}), "/max_volatility", "0.0877"),
        (ruled(max_volatility=[1, 0.01], portfolios=MENU[1:]), "/max_volatility", "in year 1"),
        (ruled(groups=[group(["stok"], max=0.5)]), "/groups/0/assets/0", 'mean "stock"'),
        (ruled(groups=[group(["stock"] * 2, max=0.5)]), "/groups/0/assets/1", "twice"),
        (ruled(groups=[group(["stock"])]), "/groups/0/max", "needs a `min` or a `max`"),
        (ruled(groups=[group(["stock"], min=0.6, max=0.5)]), "/groups/0/min", "above"),
        (ruled(groups=[group(["stock"], max=0.5)] * 2), "/groups/1/name", "repeated"),
        (ruled({"market": FUNDS}, groups=CLASHING), "/groups", 'of "equity", "some" in year 1'),
        (ruled(groups=[group(["stock"], min=0.9)], portfolios=MENU), "/groups", "No portfolio"),
        (
            ruled(max_volatility=0.1, portfolios=[{"name": "a", "weights": {"stok": 1}}]),
            "/portfolios/0/weights/stok",
            'mean "stock"',
        ),
        (ruled(max_step_up=0), "/max_step_up", "Needs `portfolios`"),
        (ruled(max_step_up=0, portfolios=MENU, surplus="growth"), "/surplus", "cannot go with"),
    ],
)
def test_limits_that_cannot_be_met_are_refused_with_the_cause(plan, at, words):
    with pytest.raises(stayfunded.InputError) as refusal:
        validate(Plan, plan)
    [(pointer, detail)] = refusal.value.errors
    assert pointer == "/allocation" + at
    assert words in detail
