"""A rolled plan is the old plan's remaining periods, and so has its look-up's answer."""

import json
import subprocess
import sys
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
from pydantic import BaseModel

import stayfunded
from stayfunded.plans.choices import ChoiceSchedule
from stayfunded.plans.parsing import validate
from stayfunded.plans.plan import Plan
from stayfunded.plans.schedule import schedule_of
from stayfunded.plans.translate import translate
from tests.solver.plans_to_solve import listed, market, spending

EXAMPLES = Path(__file__).parents[3] / "examples" / "plans"
PRICES = 1.3

HIS_TABLE = [round(0.004 * 1.1**year, 5) for year in range(45)]  # from 55 to 99
LIVES = [
    {"name": "him", "age": 61, "death_rates": HIS_TABLE, "death_rates_from_age": 55},
    {"name": "her", "age": 58, "sex": "female", "table": "ssa-2017"}
    | {"improvement": 0.015, "improvement_from": -9},
]
BY_AGE = {
    "label": "a couple",
    "initial_wealth": 900,
    "lives": LIVES,
    "tax_rate": 0.1,
    "target_wealth": 50,
    "cash_flows": [0, 5, -7, 3, 0, -20],
    "deposits": [
        {"name": "pay", "amount": 70, "last_age": 64, "growth": 0.01, "life": "him"},
        {"amount": 20, "first_age": 67, "life": "him", "survivor_share": 0.5}
        | {"growth": -0.02, "growth_from": "first_payment"},
        {"amount": 12, "first_age": 67, "life": "her"},
        {"amount": 90, "year": 4, "growth": 0.02},
    ],
    "withdrawals": [
        {"amount": 60, "survivor_share": 0.7},
        {"amount": 9, "first_year": 2, "last_year": 11},
        {"amount": 15, "first_age": 80, "last_age": 117},
        {"amount": 30, "age": 70},
    ],
}
BY_DATE = BY_AGE | {
    "start_date": "2027-01-31",
    "periods_per_year": 12,
    "years": 50,
    "lives": [{"name": "him", "birth_date": "1965-08-20", "death_rates": HIS_TABLE[6:]}, LIVES[1]],
    "withdrawals": [
        *BY_AGE["withdrawals"][:2],
        {"amount": 30, "age": 70},
        {"amount": 8, "first_date": "2029-03-14", "last_date": "2035-05-30"},
        {"amount": 25, "date": "2031-01-20"},
    ],
}
BY_YEAR = {
    "market": market(([0.02, 0.03, 0.06], [0.25, 0.2, 0.2, 0.15]), (0.01, 0), fee=0.002)
    | {"distribution": "student_t", "degrees_of_freedom": 6},
    "allocation": {
        "limits": {"a": {"min": [0.3, 0.2, 0], "max": [0.9] * 5 + [0.7]}},
        "groups": [{"name": "safe", "assets": ["b"], "min": [0, 0, 0, 0.2], "max": [0.9, 1]}],
        "max_volatility": [0.2] * 6 + [0.1],
        "surplus": "growth",
    },
}
RESTRAINED = {
    "allocation": {"portfolios": listed(0.2, 0.5, 0.8), "current": "stock-0.2", "max_step": 1}
    | {"max_step_up": 0, "reviews_per_year": 2, "trading_cost": 0.01}
}
GOALS = {
    "goals": [
        {"name": "travel", "amount": 10, "last_age": 79, "importance": 0.2},
        {"name": "gift", "amount": 80, "year": 10, "life": "her"},
    ],
    "essentials_confidence": 0.7,
}
MARKED = {
    "lives": LIVES,
    "tax_rate": 0.2,
    "retirement": {"age": 67, "life": "him"},
    "deposits": [
        {"amount": 70, "until_retirement": True, "after_tax": True, "life": "her"},
        {"name": "later", "amount": 30, "first_age": 68, "until_retirement": True},
        {"amount": 20, "from_retirement": True, "growth": -0.02, "growth_from": "first_payment"},
    ],
    "withdrawals": [
        {"amount": 50, "survivor_share": 0.8},
        {"amount": 5, "from_retirement": True, "first_year": 2, "last_year": 14},
        {"amount": 30, "at_retirement": True},
    ],
}
INCOME = {"amount": 9, "life": "her", "survivor_share": 0.5, "growth": -0.01}
CHOICES = [
    {"name": "a", "deposits": [INCOME], "annuity": {"rate": 0.02, "load": 0.1}, "life": "her"}
    | {"first_age": 60, "last_age": 75},
    {"name": "b", "deposits": [INCOME | {"from_retirement": True}], "price": [99, 95, 90, 85, 70]}
    | {"first_year": 1, "last_year": 9, "until_retirement": True},
    {"name": "c", "replaces": ["living"], "withdrawals": [{"amount": 40, "last_age": 90}]}
    | {"from_retirement": True, "reluctance": 0.2},
    {"name": "d", "proceeds": [50, 60], "first_date": "2028-02-01", "last_date": "2040-05-05"},
    {"name": "e", "proceeds": 9, "at_retirement": True},
    {"name": "f", "proceeds": 9, "year": 6},
    {"name": "g", "proceeds": 9, "age": 70, "life": "him"},
    {"name": "h", "proceeds": 9, "date": "2031-04-01"},
]
PLANS = {
    "with choices": MARKED
    | {"start_date": "2027-01-01", "periods_per_year": 2, "years": 40, "choices": CHOICES}
    | {"withdrawals": [{"name": "living", "amount": 50, "survivor_share": 0.8}]},
    "weighing a shortfall and a wish": BY_AGE | {"shortfall_weight": 0.5, "target_importance": 0.1},
    "retiring by age": MARKED,
    "retiring by year": MARKED | {"retirement": {"year": 6}},
    "retiring by date": MARKED
    | {"retirement": {"date": "2032-12-20"}, "start_date": "2027-01-01", "periods_per_year": 4},
    "by age": BY_AGE | BY_YEAR,
    "by date": BY_DATE,
    "quarterly": BY_DATE | RESTRAINED | GOALS | {"start_date": "2027-03-01", "periods_per_year": 4},
    "yearly by date": BY_DATE | {"periods_per_year": 1, "track_survivors": True},
    "monthly by age": BY_AGE | {"periods_per_year": 12},
    "no lives": spending(30, 40, periods_per_year=2, start_date="2030-06-15"),
}


def rolled(plan, **where):
    return stayfunded.roll_forward({"plan": plan, "wealth": 700} | where)


def fields_of(model):
    """The names of all that a model and its parts can hold."""
    if isinstance(model, type) and issubclass(model, BaseModel):
        parts = (fields_of(field.annotation) for field in model.model_fields.values())
        return {(model.__name__, name) for name in model.model_fields}.union(*parts)
    return set().union(*map(fields_of, get_args(model)))


def fields_in(value):
    if isinstance(value, BaseModel):
        own = {(type(value).__name__, name) for name in value.model_fields_set}
        return own | fields_in(dict(value))
    children = value.values() if isinstance(value, dict) else value if type(value) is list else ()
    return set().union(*map(fields_in, children))


def test_every_field_of_a_plan_is_in_a_plan_that_is_rolled_here():
    """A new field fails this. Make it roll or be refused, and then add it to one of PLANS."""
    used = fields_in([validate(Plan, plan) for plan in PLANS.values()])
    used |= {("Goal", name) for model, name in used if model == "Stream"}
    assert fields_of(Plan) - used == set()


def assert_same_future(old, new, period, state):
    (before, old_terms), (after, new_terms) = translate(old), translate(new)
    end, states = period + after.periods, [state] if state else slice(after.states.lives)
    assert end == before.periods or before.death_rates[state, end - 1] == 1 or state
    assert new_terms.wealth == pytest.approx(700, rel=1e-12)
    assert new_terms.target == pytest.approx(PRICES * old_terms.target)
    flows = PRICES * old_terms.scale * before.flows[states, period:end]
    lives = after.states.lives
    assert new_terms.scale * after.flows[:lives] == pytest.approx(flows, rel=1e-9)
    assert after.death_rates[:lives] == pytest.approx(
        before.death_rates[states, period:end], rel=1e-12
    )
    for goal, costs in zip(old_terms.goals, schedule_of(old).goal_costs, strict=True):
        left = dict(zip(new_terms.goals, schedule_of(new).goal_costs, strict=True)).get(goal, 0)
        assert np.allclose(left, PRICES * costs[states, period : end + 1])
    kept = {choice.name: ChoiceSchedule(new, choice) for choice in new.choices}
    for choice in old.choices:
        was, now = ChoiceSchedule(old, choice), kept.get(choice.name)
        gains, changes = (it[states, period : end + 1] for it in (was.gains(), was.flow_changes()))
        if now is None:
            assert np.isinf(gains).all()
        else:
            assert np.allclose(now.gains(), PRICES * gains)
            assert np.allclose(now.flow_changes(), PRICES * changes)
            assert now.choice.reluctance == choice.reluctance

    def rules(problem, periods):
        returns, mandate = problem.returns, problem.mandate
        regimes, stages = returns.regimes[periods], mandate.stages[periods]
        limits = [mandate.linear_limits(stage) for stage in stages]
        return [
            *(returns.means[regimes], returns.covariances[regimes], mandate.offered[stages]),
            *([it.lower for it in limits], [it.upper for it in limits]),
            [mandate.caps[stage].volatility for stage in stages if mandate.caps],
        ]

    for mine, theirs in zip(
        rules(after, slice(30)), rules(before, slice(period, min(end, period + 30))), strict=True
    ):
        assert np.array_equal(mine, theirs)
    assert after.mandate.trading == before.mandate.trading


@pytest.mark.parametrize(
    ("name", "periods"),
    [
        ("with choices", [0, 4, 12, 14, 40]),
        ("retiring by age", [0, 3, 6, 7, 20]),
        ("retiring by year", [3, 6, 7]),
        ("retiring by date", [5, 23, 24, 25]),
        ("by age", [0, 1, 4, 9, 13, 38]),
        ("by date", [0, 1, 2, 25, 26, 43, 48, 99, 100, 103, 104, 300]),
        ("quarterly", [0, 2, 16, 18, 40, 42, 90]),
        ("yearly by date", [1, 4, 8, 9, 20]),
        ("monthly by age", [12, 48, 240]),
        ("no lives", [1, 2, 39, 80]),
    ],
)
def test_the_new_plan_has_the_old_ones_remaining_periods(name, periods):
    plan = validate(Plan, PLANS[name])
    for period in periods:
        for state, alive in enumerate([None, "him", "her"][: 1 + len(plan.lives)]):
            year = period / plan.periods_per_year
            new = rolled(plan, year=year, price_level=PRICES, alive=alive).plan
            assert_same_future(plan, validate(Plan, new.model_dump(mode="json")), period, state)


def test_rolling_twice_is_rolling_once():
    twice = rolled(rolled(BY_DATE, year=3.25).plan, year=4.25, price_level=PRICES).plan
    assert_same_future(validate(Plan, BY_DATE), twice, 90, 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("plan", "where"),
    [
        (PLANS["by age"], {"age": 64}),
        (PLANS["quarterly"], {"date": "2033-10-09", "current": "stock-0.8"}),
        (PLANS["quarterly"], {"year": 10, "current": "stock-0.5", "alive": "her"}),
        (
            BY_AGE | {"lives": LIVES[1:], "deposits": [], "withdrawals": [{"amount": 40}]},
            {"year": 10},
        ),
        # Nothing changes at a death any more, but the policy still knows of one.
        (
            BY_AGE | {"deposits": BY_AGE["deposits"][:1], "withdrawals": [{"amount": 40}]},
            {"year": 9},
        ),
    ],
)
def test_solving_the_new_plan_gives_the_old_look_up(plan, where):
    where = where | {"price_level": PRICES}
    looked_up = stayfunded.solve(plan).allocation(wealth=700, **where)
    result = rolled(plan, **where)
    solution = stayfunded.solve(result.plan)
    assert 0.1 < looked_up["success_probability"] < 0.99
    tolerance = 1e-3 if "goals" in plan else 2e-4
    assert solution.success_probability == pytest.approx(
        looked_up["success_probability"], abs=tolerance
    )
    assert solution.weights == pytest.approx(looked_up["weights"], abs=0.02)
    assert (solution.pay, result.warnings) == (looked_up["pay"], [])


def test_ages_and_dates_stay_as_they_were_written():
    new = rolled(BY_DATE, date="2030-02-10").plan
    assert str(new.start_date) == "2030-01-31"
    assert new.deposits[0].last_age == 64
    assert str(new.withdrawals[3].last_date) == "2035-05-30"


def test_retirement_stays_marked_until_it_is_past():
    before, after = (rolled(MARKED, year=year).plan for year in (3, 7))
    assert before.retirement == validate(Plan, MARKED).retirement
    assert "later" in [deposit.name for deposit in before.deposits]
    assert (after.retirement, len(after.deposits)) == (None, 1)


def test_a_balance_below_that_days_deposit_is_kept():
    new = rolled(BY_AGE, year=4, wealth=10).plan
    assert translate(new)[1].wealth == pytest.approx(10)


def test_a_couple_whose_policy_does_not_know_of_deaths_is_warned_or_left_with_the_survivor():
    plan = {"lives": LIVES, "withdrawals": [{"amount": 40, "first_age": 65}]}
    assert "both are alive" in rolled(plan, year=2).warnings[0]
    alone = rolled(plan, year=2, alive="her")
    assert (alone.plan.lives[0].age, alone.plan.withdrawals[0].first_year) == (60, 2)
    assert alone.warnings == []


def test_leaving_out_the_held_portfolio_is_warned_of():
    result = rolled(PLANS["quarterly"], year=1)
    assert result.plan.allocation.current is None
    assert "`current` is left out" in result.warnings[0]


@pytest.mark.parametrize(
    ("plan", "where", "at", "words"),
    [
        (PLANS["monthly by age"], {"year": 2.5}, "/year", "or roll it to year 2."),
        (BY_DATE | BY_YEAR, {"date": "2028-07-31"}, "/date", "to 2028-01-31 (year 1)"),
        (PLANS["quarterly"], {"year": 0.75}, "/year", "review, such as 2027-09-01"),
        (BY_AGE, {"year": 60}, "/year", '"him" cannot be alive'),
        (BY_AGE, {"year": 62}, "/year", "below 62"),
        (BY_AGE, {}, "/year", "Give `year`"),
        (BY_AGE, {"year": 1, "alive": "hr"}, "/alive", 'mean "her"'),
        (BY_AGE, {"year": 1, "current": "bold"}, "/current", "no `portfolios`"),
        (BY_AGE, {"year": 1, "price_level": 0.03}, "/price_level", "1.03"),
        (spending(9, 3, years=9), {"year": 5}, "/year", "no goal"),
    ],
)
def test_what_cannot_roll_exactly_is_refused(plan, where, at, words):
    with pytest.raises(stayfunded.InputError) as refusal:
        rolled(plan, **where)
    [(pointer, detail)] = refusal.value.errors
    assert pointer == at
    assert words in detail


def test_the_command_prints_a_plan_and_loads_no_compiler():
    flags = ["--date", "2028-01-01", "--wealth", "884,000", "--alive", "second"]
    script = (
        "import atexit, sys; from stayfunded_cli.main import main;"
        " atexit.register(lambda: print('numba' in sys.modules, file=sys.stderr)); main()"
    )
    command = [sys.executable, "-c", script, "roll-forward", EXAMPLES / "live-couple.json", *flags]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    plan = validate(Plan, json.loads(done.stdout))
    assert [life.name for life in plan.lives] == ["second"]
    assert translate(plan)[1].wealth == pytest.approx(884000)
    assert "warning: `current`" in done.stderr
    assert done.stderr.endswith("False\n")
