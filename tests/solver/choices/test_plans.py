"""How a plan's choices are read: their money, their mistakes, their warnings and the plan's id."""

import json

import numpy as np
import pytest

from stayfunded.errors import InputError
from stayfunded.plans.choices import ChoiceSchedule
from stayfunded.plans.identity import canonical_json, policy_id
from stayfunded.plans.parsing import validate
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate
from stayfunded.plans.warning_details import details_of
from stayfunded.plans.warnings import plan_warnings
from tests.solver.choices.plans import ANNUITY, COUPLE, FIXED_TERM, PLANS, WIDOW, without_choices

CLOSED = -np.inf
SHORT = {
    "initial_wealth": 100,
    "years": 3,
    "tax_rate": 0.2,
    "lives": [
        {"name": "a", "age": 90, "death_rates": [0.5, 0.5, 0.5]},
        {"name": "b", "age": 80, "death_rates": [0.2, 0.2, 0.2]},
    ],
    "withdrawals": [{"name": "living", "amount": 40}],
}


def with_choice(plan, **choice):
    return validate(Plan, plan | {"choices": [{"name": "it", **choice}]})


def gains(**choice):
    plan = with_choice(SHORT, **choice)
    return ChoiceSchedule(plan, plan.choices[0]).gains()


def test_a_change_of_spending_is_taxed_and_a_price_is_not():
    change = {"replaces": ["living"], "withdrawals": [{"amount": 32}]}
    found = gains(**change, price=[7, 3], proceeds=1, first_year=0)
    assert found[0] == pytest.approx([10 - 7 + 1, 10 - 3 + 1, 10 - 3 + 1, CLOSED])


def test_an_annuity_is_priced_by_who_is_alive():
    found = gains(deposits=[{"amount": 10}], annuity={"rate": 0.25, "load": 0.1}, year=2)
    survival = np.array([1 - 0.5 * 0.2, 0.5, 0.8])
    assert found[:, 2] == pytest.approx(10 - 1.1 * (10 + 10 * survival / 1.25))
    assert (found[:, [0, 1, 3]] == CLOSED).all()


def test_ages_count_in_the_life_of_the_choice_which_ends_with_it():
    is_open = np.isfinite(gains(proceeds=5, life="b", first_age=81))
    assert is_open.tolist() == [[0, 1, 1, 0], [0, 0, 0, 0], [0, 1, 1, 0]]


def test_a_choice_does_not_move_the_horizon():
    plan = {"withdrawals": [{"name": "rent", "amount": 1, "last_year": 9}]}
    problem, _ = translate(with_choice(plan, replaces=["rent"], price=5))
    assert problem.flows.tolist() == [[-1] * 9, [0] * 9]


@pytest.mark.parametrize(
    ("plan", "choice", "pointer", "words"),
    [
        (WIDOW, {}, "/deposits", "brings nothing"),
        (WIDOW, {"annuity": {}, "proceeds": 1}, "/deposits", "needs the income"),
        (WIDOW, ANNUITY | {"price": 5}, "/annuity", "not both"),
        (WIDOW, ANNUITY | {"annuity": {"load": 15}}, "/annuity/load", "write 0.15"),
        (WIDOW, {"proceeds": [5, -1]}, "/proceeds/1", "negative"),
        (WIDOW, {"proceeds": 1, "reluctance": -1}, "/reluctance", "from 0"),
        (WIDOW, {"replaces": ["livng"]}, "/replaces/0", "Did you mean"),
        (COUPLE, {"replaces": ["travel"]}, "/replaces/0", "A goal needs no choice"),
        (COUPLE, {"proceeds": 1, "life": "Cy"}, "/life", "No life is named"),
        (WIDOW, {"proceeds": 1, "age": 80, "last_age": 85}, "/age", "cannot go with"),
        (WIDOW, {"proceeds": 1, "first_age": 85, "last_age": 80}, "/last_age", "comes before"),
        (WIDOW, {"proceeds": 1, "year": 1.5}, "/year", "between two periods"),
        (WIDOW, {"proceeds": 1, "from_retirement": True}, "/from_retirement", "Needs the plan's"),
        (FIXED_TERM, {"proceeds": 1, "age": 70}, "/age", "needs `lives`"),
        (FIXED_TERM, {"proceeds": 1, "first_year": 20}, "/first_year", "after the horizon"),
        (WIDOW, {"deposits": [{"amount": 1, "date": "2030-01-01"}]}, "/deposits/0/date", "needs"),
        (FIXED_TERM, {"withdrawals": [{"amount": 1, "year": 13}]}, "/withdrawals/0/year", "after"),
    ],
)
def test_a_mistake_is_pointed_at(plan, choice, pointer, words):
    with pytest.raises(InputError) as caught:
        with_choice(plan, **choice)
    [(at, detail)] = caught.value.errors
    assert at == f"/choices/0{pointer}"
    assert words in detail


def test_names_are_unique_and_the_table_must_fit():
    with pytest.raises(InputError, match="/choices/1/name"):
        validate(Plan, WIDOW | {"choices": [ANNUITY, ANNUITY]})
    menu = [{"name": str(n), "weights": {"stock": n / 99, "bond": 1 - n / 99}} for n in range(100)]
    huge = COUPLE | {"periods_per_year": 12, "allocation": {"portfolios": menu, "max_step": 1}}
    with pytest.raises(InputError, match=r"/choices: .* has room for 1\."):
        validate(Plan, huge)


INCOME = [{"amount": 30000}]


@pytest.mark.parametrize(
    ("plan", "choice", "codes"),
    [
        (WIDOW, {"deposits": INCOME, "price": 380000}, []),
        (WIDOW, {"deposits": INCOME, "first_age": 80, "reluctance": 0.2}, []),
        (WIDOW, {"deposits": INCOME, "price": 30000}, ["price_far_from_worth"]),
        (WIDOW, {"deposits": [{"amount": 9000}], "price": 380000}, ["price_far_from_worth"]),
        (WIDOW, {"name": "Annuity", "deposits": INCOME}, ["price_far_from_worth"]),
        (WIDOW | {"years": 15}, {"deposits": INCOME, "annuity": {}}, ["annuity_ends_at_horizon"]),
        (WIDOW, {"proceeds": 1, "deposits": [{"amount": 9000, "age": 70}]}, ["already_over"]),
    ],
)
def test_a_slip_gets_a_warning(plan, choice, codes):
    warnings = details_of(plan_warnings(with_choice(plan, **choice)))
    assert [warning.code for warning in warnings] == codes
    assert all(warning.figures["pointer"].startswith("/choices/0") for warning in warnings)


@pytest.mark.parametrize("name", PLANS)
def test_the_id_does_not_depend_on_spelling(name):
    plan = validate(Plan, PLANS[name])
    for spelling in (json.loads(canonical_json(plan)), plan.filled().model_dump(mode="json")):
        assert policy_id(validate(Plan, spelling)) == policy_id(plan)
    plain = validate(Plan, without_choices(PLANS[name]))
    assert policy_id(validate(Plan, PLANS[name] | {"choices": []})) == policy_id(plain)
    assert "choices" not in plain.filled().model_dump()


def test_the_id_depends_on_every_field():
    changes = [{}, {"annuity": {}}, {"annuity": {"load": 0.1}}, {"price": 9}, {"price": [9, 8]}]
    changes += [{"year": 0}, {"last_year": 0}, {"reluctance": 0}, {"replaces": ["pension"]}]
    changes += [{"proceeds": 9}, {"withdrawals": INCOME}, {"name": "other"}]
    ids = {policy_id(with_choice(WIDOW, deposits=INCOME, **change)) for change in changes}
    assert len(ids) == len(changes)
    assert policy_id(with_choice(WIDOW, deposits=INCOME, price=[9, 9], first_year=0)) in ids
