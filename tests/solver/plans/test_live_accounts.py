"""Each field of a live account, against the same plan in older fields or against plain sums."""

import datetime as dt
import json
from dataclasses import replace

import numpy as np
import pytest

from stayfunded.engines.contract import table_key
from stayfunded.errors import InputError
from stayfunded.model.mandate import Trading
from stayfunded.plans.identity import canonical_json, policy_id
from stayfunded.plans.models.life_tables import table_death_rates
from stayfunded.plans.parsing import validate
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate
from stayfunded.plans.warnings import plan_warnings
from tests.solver.plans_to_solve import listed

HIM, HER = {"age": 68, "sex": "male"}, {"age": 61, "sex": "female"}
SINGLE = {"initial_wealth": 800_000, "lives": [HIM], "withdrawals": [{"amount": 48_000}]}
COUPLE = SINGLE | {"lives": [HIM | {"name": "him"}, HER | {"name": "her"}]}
DATED = {"start_date": "2027-01-01"}
MONTHLY = {"periods_per_year": 12}
MENU = listed(0.2, 0.4, 0.6, 0.8)


def problem_of(plan):
    return translate(validate(Plan, plan))[0]


def flows_of(plan):
    problem, terms = translate(validate(Plan, plan))
    return problem.flows * terms.scale


def spends(amount=48_000, **fields):
    return {"withdrawals": [{"amount": amount, **fields}]}


def gets(amount=24_000, **fields):
    return {"deposits": [{"amount": amount, **fields}]}


def goals(*goals):
    return {"goals": [{"name": f"g{n}", "amount": 1000} | goal for n, goal in enumerate(goals)]}


def born(day, **fields):
    return DATED | {"lives": [{"birth_date": day, "sex": "male", **fields}]}


def rules(**fields):
    return {"allocation": {"portfolios": MENU, **fields}}


def stock_at_most(bound):
    return {"stock": {"max": bound}}


IMPROVED = [rate * 0.99**t for t, rate in enumerate(table_death_rates("ssa-2021", "male")[68:])]
BORN_IN_JUNE = born("1958-06-14")

EQUIVALENTS = [
    (DATED, {}),
    (born("1959-01-01") | gets(first_age=70, last_age=80), gets(first_age=70, last_age=80)),
    (born("1959-01-01") | MONTHLY | spends(last_age=120), MONTHLY),
    (DATED | gets(first_date="2029-07-01"), gets(first_year=2)),
    (DATED | gets(first_date="2029-07-04"), gets(first_year=3)),
    (DATED | gets(last_date="2029-12-31"), gets(last_year=2)),
    (DATED | gets(last_date="2030-01-01"), gets(last_year=3)),
    (DATED | MONTHLY | gets(date="2029-06-20"), MONTHLY | gets(year=2.5)),
    (DATED | MONTHLY | gets(last_date="2029-12-01"), MONTHLY | gets(last_year=2)),
    (DATED | gets(first_date="2011-05-05", last_date="2031-06-30"), gets(last_year=4)),
    (gets(first_age=65), gets()),
    (gets(first_age=62.3, growth=-0.02, growth_from="first_payment"), gets(growth=-0.02)),
    (
        gets(first_year=10, growth=-0.02, growth_from="first_payment"),
        gets(24_000 / 0.98**10, first_year=10, growth=-0.02),
    ),
    (gets(last_age=67), {}),
    (gets(age=67), {}),
    (DATED | gets(date="2026-12-31"), {}),
    (DATED | gets(last_date="2026-12-31"), {}),
    (DATED | goals({"date": "2026-05-01"}), {}),
    (
        gets() | {"tax_rate": 0.2, "cash_flows": [0, -5000], "target_wealth": 1e5},
        gets() | spends(60_000) | {"cash_flows": [0, -5000], "target_wealth": 1e5},
    ),
    ({"lives": [HIM | {"improvement": 0.01}]}, {"lives": [{"age": 68, "death_rates": IMPROVED}]}),
    (
        COUPLE | gets(life="her", first_age=67, survivor_share=1),
        {"lives": [HIM, HER]} | gets(first_age=74),
    ),
    ({"lives": [HIM | {"name": "him"}]} | gets(life="him"), gets()),
    (
        {"allocation": {"limits": stock_at_most([0.6, 0.6])}},
        {"allocation": {"limits": stock_at_most(0.6)}},
    ),
    (rules(current="stock-0.4", max_step=3, reviews_per_year=1), rules()),
]


@pytest.mark.parametrize(("new", "old"), EQUIVALENTS)
def test_new_fields_give_the_problem_of_their_equivalent(new, old):
    (ours, our_terms), (theirs, their_terms) = (
        translate(validate(Plan, SINGLE | plan)) for plan in (new, old)
    )
    assert our_terms[:2] == pytest.approx(their_terms[:2], rel=1e-12)
    assert ours.flows == pytest.approx(theirs.flows, abs=1e-11)
    assert ours.death_rates == pytest.approx(theirs.death_rates, rel=1e-12)
    rest = {"flows": theirs.flows, "death_rates": theirs.death_rates}
    assert table_key(replace(ours, **rest)) == table_key(theirs)


def test_a_period_has_the_death_rate_of_the_age_at_its_start():
    rates = problem_of(SINGLE | MONTHLY | BORN_IN_JUNE).death_rates[0]
    yearly = table_death_rates("ssa-2021", "male")
    # He is 69 from the period that starts on 1 July, and 120 from July 2078.
    assert 1 - (1 - rates[[0, 5, 6, 17, 18]]) ** 12 == pytest.approx(
        [yearly[age] for age in (68, 68, 69, 69, 70)]
    )
    assert len(rates) == 51 * 12 + 6


@pytest.mark.parametrize(("day", "months"), [("1958-06-14", 17), ("1958-06-20", 18)])
def test_one_age_ends_where_the_next_begins_at_the_start_nearest_the_birthday(day, months):
    plan = SINGLE | MONTHLY | born(day) | gets(last_age=69) | spends(first_age=70)
    assert flows_of(plan)[0, months - 2 : months + 1] == pytest.approx([2000, -4000, -4000])


@pytest.mark.parametrize("periods_per_year", [1, 4, 12])
def test_next_years_plan_is_the_rest_of_this_years(periods_per_year):
    plan = SINGLE | BORN_IN_JUNE | {"periods_per_year": periods_per_year}
    plan["deposits"] = [
        {"amount": 9000, "last_age": 68},
        {"amount": 20_000, "first_age": 69},
        {"amount": 7000, "first_date": "2027-03-10", "last_date": "2033-08-31"},
        {"amount": 5000, "date": "2027-04-20"},
        {"amount": 3000, "age": 75},
    ]
    later = plan | {"start_date": "2028-01-01"}
    assert flows_of(later) == pytest.approx(flows_of(plan)[:, periods_per_year:])
    assert (
        problem_of(later).death_rates == problem_of(plan).death_rates[:, periods_per_year:]
    ).all()
    left_out = [warning.split()[2] for warning in plan_warnings(validate(Plan, later))]
    assert left_out == ["/deposits/0", "/deposits/3"]


def test_improvement_counts_whole_years_and_spares_a_certain_death():
    life = {"age": 68, "death_rates": [0.5, 0.5, 1], "improvement": 0.1}
    rates = problem_of(SINGLE | {"lives": [life], "periods_per_year": 2}).death_rates[0]
    assert 1 - (1 - rates[:7]) ** 2 == pytest.approx([0.5, 0.5, 0.45, 0.45, 1, 1, 1])


SURVIVORS = COUPLE | spends(80_000, survivor_share=0.75)
SURVIVORS["deposits"] = [
    {"amount": 30_000, "life": "him", "survivor_share": 0.5},
    {"amount": 18_000, "life": "her", "first_age": 67},
]


def test_a_flow_is_paid_by_who_is_alive():
    flows = flows_of(SURVIVORS)
    assert flows[:, 4] == pytest.approx([-50_000, -30_000, -45_000])
    assert flows[:, 5] == pytest.approx([-32_000, -30_000, -27_000])


def test_the_states_have_the_chances_of_two_independent_lives():
    chances = problem_of(SURVIVORS).states.chances().T[:, :50]
    his, hers = (
        problem_of(SINGLE | {"lives": [life]}).states.chances().T[0, :50] for life in (HIM, HER)
    )
    assert chances == pytest.approx(np.array([his * hers, his * (1 - hers), hers * (1 - his)]))


def test_goals_cost_their_tax_set_the_scale_and_the_horizon():
    plan = {"tax_rate": 0.2} | goals({"year": 3, "importance": 2}, {"amount": 80, "last_year": 1})
    problem, terms = translate(validate(Plan, plan))
    assert (terms.scale, terms.goals, terms.goals_at_horizon) == (1250, ("g0", "g1"), True)
    assert problem.goals.amounts.tolist() == [[[0, 0, 0, 1]], [[0.08, 0.08, 0, 0]]]
    assert problem.goals.importance.tolist() == [2, 0.1]


def test_a_goal_alone_can_make_it_matter_who_is_alive():
    problem, terms = translate(validate(Plan, COUPLE | goals({"life": "her", "age": 63})))
    assert problem.goals.amounts[0, :, 2] * terms.scale == pytest.approx([1000, 0, 1000])


def test_limits_by_year_say_which_portfolios_are_offered():
    limits = stock_at_most([1, 0.6, 1, 0.2])
    mandate = problem_of(SINGLE | {"periods_per_year": 2} | rules(limits=limits)).mandate
    assert mandate.offered[mandate.stages[:9]].sum(axis=1).tolist() == [4, 4, 3, 3, 4, 4, 1, 1, 1]
    assert mandate.upper[mandate.stages[-1]].tolist() == [0.2, 1]


@pytest.mark.parametrize(
    ("fields", "trading"),
    [
        ({"reviews_per_year": 4}, Trading(3, 4, 0)),
        ({"max_step": 0}, Trading(1, 0, 0)),
        ({"max_step": 9, "trading_cost": 0.01}, Trading(1, 4, 0.01)),
        ({"max_step": 3, "reviews_per_year": 12}, None),
    ],
)
def test_the_held_portfolio_matters_only_where_changes_are_restrained(fields, trading):
    plan = SINGLE | MONTHLY | rules(current="stock-0.6", **fields)
    problem, terms = translate(validate(Plan, plan))
    assert (problem.mandate.trading, terms.held) == (trading, 3 if trading else 0)


EVERYTHING = SURVIVORS | MONTHLY | {"tax_rate": 0.1, "essentials_confidence": 0.9} | DATED
EVERYTHING |= goals({"last_date": "2041-12-31", "importance": 0.2}, {"age": 70.3})
EVERYTHING |= rules(current="stock-0.8", max_step=1, limits=stock_at_most([0.7]))
EVERYTHING["lives"] = [
    *born("1958-06-14", name="him", improvement=0.01)["lives"],
    HER | {"name": "her"},
]


@pytest.mark.parametrize("plan", [EVERYTHING, *(SINGLE | new for new, _ in EQUIVALENTS)])
def test_the_canonical_and_the_filled_plan_are_the_same_plan(plan):
    plan = validate(Plan, plan)
    for text in (canonical_json(plan), json.dumps(plan.filled().model_dump())):
        again = validate(Plan, json.loads(text))
        assert policy_id(again) == policy_id(plan)
        assert table_key(translate(again)[0]) == table_key(translate(plan)[0])


def test_the_id_of_a_live_account_never_changes():
    assert policy_id(validate(Plan, EVERYTHING)) == "4c76fe1dd16eee158f7122b4133517a1"
    by_object = EVERYTHING | {"start_date": dt.date(2027, 1, 1)}
    assert policy_id(validate(Plan, by_object)) == policy_id(validate(Plan, EVERYTHING))


def test_new_fields_at_their_defaults_leave_the_id_alone():
    written_out = {
        "start_date": None,
        "tax_rate": 0,
        "goals": [],
        "essentials_confidence": 0.8,
        "lives": [HIM | {"improvement": 0, "name": None}],
        **spends(growth_from="now", survivor_share=1),
        **rules(reviews_per_year=1, trading_cost=0, limits=stock_at_most([1, 1])),
    }
    assert policy_id(validate(Plan, SINGLE | written_out)) == policy_id(
        validate(Plan, SINGLE | rules())
    )


@pytest.mark.parametrize(
    ("change", "pointer", "advice"),
    [
        ({"start_date": "01/02/2027"}, "/start_date", "YYYY-MM-DD"),
        ({"start_date": "2027-01-01T00:00:00Z"}, "/start_date", "no time"),
        ({"start_date": 20270101}, "/start_date", "YYYY-MM-DD"),
        ({"start_date": "2027-02-29"}, "/start_date", "no such day"),
        ({"start_date": "9999-01-01"}, "/start_date", "to 2400"),
        (BORN_IN_JUNE | {"start_date": None}, "/lives/0/birth_date", "`start_date`"),
        (born("2058-06-14"), "/lives/0/birth_date", "after `start_date`"),
        (born("1858-06-14"), "/lives/0/birth_date", "age of 168"),
        (born("1958-06-14", age=68), "/lives/0/birth_date", "not both"),
        ({"lives": [{"sex": "male"}]}, "/lives/0/age", "or give `birth_date`"),
        ({"lives": [HIM | {"improvement": 1}]}, "/lives/0/improvement", "write 0.01"),
        ({"lives": [HIM | {"name": "a"}, HER | {"name": "a"}]}, "/lives/1/name", "repeated"),
        (gets(first_date="2030-01-01"), "/deposits/0/first_date", "`start_date`"),
        (DATED | gets(first_date="2030-01-01", first_age=70), "/deposits/0/first_date", "not both"),
        (DATED | gets(date="2030-01-01", last_year=7), "/deposits/0/date", "single payment"),
        (DATED | gets(date="2130-01-01"), "/deposits/0/date", "after the horizon"),
        (
            DATED | gets(first_date="2030-03-01", last_date="2030-02-01"),
            "/deposits/0/last_date",
            "comes before",
        ),
        (
            DATED | gets(first_date="2030-09-01", last_date="2030-11-01"),
            "/deposits/0/last_date",
            "No period starts",
        ),
        (COUPLE | gets(life="Her"), "/deposits/0/life", 'Did you mean "her"?'),
        (gets(life="her"), "/deposits/0/life", "`name`"),
        (spends(survivor_share=0.75), "/withdrawals/0/survivor_share", "two `lives`"),
        (COUPLE | spends(survivor_share=75), "/withdrawals/0/survivor_share", "write 0.75"),
        ({"tax_rate": 15}, "/tax_rate", "write 0.15"),
        ({"essentials_confidence": 80}, "/essentials_confidence", "write 0.8"),
        ({"goals": [{"amount": 5}]}, "/goals/0/name", "required"),
        (goals({"name": "a"}, {"name": "a"}), "/goals/1/name", "repeated"),
        (goals({"importance": 0}), "/goals/0/importance", "positive"),
        (goals(*({"year": n} for n in range(21))), "/goals", "at most 20"),
        (goals(*[{}] * 6, {"year": 4}), "/goals", "7 goals are due at once in year 4"),
        ({"allocation": {"max_step": 1}}, "/allocation/max_step", "Needs `portfolios`"),
        ({"allocation": {"current": "a"}}, "/allocation/current", "Needs `portfolios`"),
        (rules(current="stock-0.5"), "/allocation/current", "Did you mean"),
        (rules(reviews_per_year=4), "/allocation/reviews_per_year", "raise `periods_per_year`"),
        (rules(max_step=1, surplus="growth"), "/allocation/surplus", "cannot go with"),
        (rules(limits=stock_at_most([1, 0.5, 0.1])), "/allocation/limits", "in year 2"),
        (rules(limits=stock_at_most([1, 50])), "/allocation/limits/stock/max/1", "write 0.5"),
        (
            {"allocation": {"limits": {"stock": {"min": 0.5, "max": [1, 0.4]}}}},
            "/allocation/limits/stock/min",
            "in year 1",
        ),
        (
            {"allocation": {"limits": {"bond": {"max": 0.5}} | stock_at_most([1, 0.4])}},
            "/allocation/limits",
            "No mix satisfies the limits in year 1",
        ),
    ],
)
def test_a_mistake_is_pointed_at_with_a_way_to_mend_it(change, pointer, advice):
    with pytest.raises(InputError) as caught:
        validate(Plan, SINGLE | change)
    [mistake] = caught.value.errors
    assert mistake.pointer == pointer
    assert advice in mistake.detail
