import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

from stayfunded.errors import InputError
from stayfunded.plans.plan import Plan
from stayfunded.policy.export import export_table, extract_of
from stayfunded.policy.policy import Policy
from stayfunded.policy.summary import summarise
from stayfunded.policy.table import GoalRules
from tests.solver.plans_to_solve import chances, listed, market, solved, spending, weights

HER = {"name": "her", "birth_date": "1957-06-14", "sex": "female"}
HIM = {"name": "him", "age": 72, "sex": "male"}
DATED = spending(5, 7, start_date="2027-01-31", periods_per_year=12, years=8, lives=[HER])


@pytest.fixture(scope="module")
def dated():
    return solved(DATED)


@pytest.mark.parametrize(
    ("date", "period"),
    [
        ("2027-01-31", 0),
        ("2027-02-27", 0),
        ("2027-02-28", 1),
        ("2028-02-28", 12),
        ("2028-02-29", 13),
        (dt.date(2030, 5, 30), 39),
        (dt.datetime(2030, 5, 31, 23, 59), 40),
        ("2035-01-30", 95),
    ],
)
def test_a_date_falls_in_the_period_that_holds_it(dated, date, period):
    assert dated.allocation(date=date, wealth=2) == dated.at_period(period, 2)


@pytest.mark.parametrize(
    ("age", "date"), [(69, "2027-01-31"), (70, "2027-06-14"), (72.5, "2029-12-14")]
)
def test_with_a_birth_date_an_age_is_the_day_of_reaching_it(dated, age, date):
    assert dated.allocation(age=age, wealth=2) == dated.allocation(date=date, wealth=2)


def test_a_price_level_puts_all_money_in_todays_prices(dated):
    real = dated.allocation(year=3, wealth=3, confidence=0.9)
    today = dated.allocation(year=3, wealth=3.75, confidence=0.9, price_level=1.25)
    money = ("safe_wealth", "wealth_for_confidence")
    assert today == real | {name: pytest.approx(1.25 * real[name]) for name in money}


@pytest.mark.parametrize("price_level", [None, 1.0371])
@pytest.mark.parametrize("confidence", [0.01, 0.5, 0.95, 1])
def test_the_wealth_for_a_confidence_is_just_enough(dated, confidence, price_level):
    for year in range(8):
        place = {"year": year, "price_level": price_level}
        needed = dated.allocation(wealth=1, confidence=confidence, **place)["wealth_for_confidence"]
        below, at = (dated.allocation(wealth=needed * x, **place) for x in (1 - 1e-6, 1))
        assert at["success_probability"] >= confidence
        assert below["success_probability"] < confidence or confidence == 1 or needed == 0


def test_a_confidence_out_of_reach_has_no_wealth():
    policy = solved(spending(5, 3, market=market((0.1, 0.9))))
    assert policy.allocation(year=0, wealth=1, confidence=0.99)["wealth_for_confidence"] is None
    assert "wealth_for_confidence" not in policy.allocation(year=0, wealth=1)


def test_what_cannot_matter_may_still_be_said(dated):
    assert dated.allocation(year=1, wealth=2, alive="her") == dated.allocation(year=1, wealth=2)
    free = solved(spending(3, 5, allocation={"portfolios": listed(0, 1)}))
    assert free.allocation(year=1, wealth=2, current="stock-0") == free.at_period(1, 2)


@pytest.mark.parametrize(
    ("change", "query", "pointer", "advice"),
    [
        ({}, {"date": "2027-03-01"}, "/date", "no `start_date`"),
        (DATED, {"date": "2027-01-30"}, "/date", "on or after 2027-01-31 and before 2035-01-31"),
        (DATED, {"date": "2035-01-31"}, "/date", "horizon"),
        (DATED, {"date": "03/01/2027"}, "/date", "YYYY-MM-DD"),
        (DATED, {"date": "2027-02-30"}, "/date", "no such day"),
        (DATED, {"date": "2027-03-01", "year": 1}, "/date", "not both"),
        (DATED, {"date": "2027-03-01", "age": 70}, "/date", "not both"),
        (DATED, {"age": 68.9}, "/age", "at least 69 and below 77.63"),
        (DATED, {"age": 1e9}, "/age", "at least 69"),
        (DATED, {"year": 1, "alive": "Her"}, "/alive", 'Did you mean "her"?'),
        ({}, {"year": 1, "alive": "her"}, "/alive", "`name`"),
        (
            {"lives": [HIM, HIM | {"name": "her"}]},
            {"year": 1, "alive": "her"},
            "/alive",
            "survivor alone",
        ),
        ({}, {"year": 1, "current": "bold"}, "/current", "no `portfolios`"),
        (
            {"allocation": {"portfolios": listed(1)}},
            {"year": 1, "current": "x"},
            "/current",
            "stock-1",
        ),
        ({}, {"year": 1, "price_level": 0.03}, "/price_level", "write 1.03"),
        ({}, {"year": 1, "price_level": float("nan")}, "/price_level", "Must be from"),
        ({}, {"year": 1, "confidence": 90}, "/confidence", "write 0.9"),
        ({}, {"year": 1, "confidence": 0}, "/confidence", "above 0"),
    ],
)
def test_a_bad_look_up_says_how_to_mend_it(dated, change, query, pointer, advice):
    policy = dated if change is DATED else solved(spending(3, 5) | change)
    with pytest.raises(InputError) as caught:
        policy.allocation(wealth=1, **query)
    [mistake] = caught.value.errors
    assert mistake.pointer == pointer
    assert advice in mistake.detail


def test_doubt_about_the_accuracy_is_a_warning():
    plan = spending(3, 5)
    sure = solved(plan)
    unsure = Policy(replace(sure.table, error_estimate=0.0021), sure.terms)
    assert summarise(Plan.model_validate(plan), sure).warnings == []
    [warning] = summarise(Plan.model_validate(plan), unsure).warnings
    assert "off by about 0.002" in warning


@pytest.fixture(scope="module")
def plain():
    return solved(spending(3, 5, target_wealth=0.5))


@pytest.fixture(scope="module")
def wishing(plain):
    """The plain policy, but in year 1 it pays 1 from a balance of 3.5, 2 from 5, and both from 8.

    At the horizon it pays 2 from 2.5.
    """
    rules = GoalRules(
        payment_starts=np.array([0, 0, 3, 3, 3, 3, 4]),
        from_wealth=np.array([3.5, 5, 8, 2.5]),
        cost=np.array([1.0, 2, 3, 2]),
        paid=np.array([1, 2, 3, 2]),
        share_starts=np.array([0, 1]),
        share_wealth=np.zeros(1),
        shares=np.array([[0.5, 0.0]]),
    )
    terms = plain.terms._replace(goals=("trip", "boat"), goals_at_horizon=True)
    return Policy(replace(plain.table, goals=rules), terms)


@pytest.mark.parametrize(
    ("wealth", "pay", "left"),
    [(3.4, [], 3.4), (3.5, ["trip"], 2.5), (5.5, ["boat"], 3.5), (9, ["trip", "boat"], 6)],
)
def test_figures_are_for_what_the_goals_leave(plain, wishing, wealth, pay, left):
    found, expected = wishing.allocation(year=1, wealth=wealth), plain.at_period(1, left)
    assert (found["pay"], found["safe_wealth"]) == (pay, 7.5)
    assert found["weights"] == pytest.approx(expected["weights"])
    assert found["success_probability"] == pytest.approx(expected["success_probability"])


@pytest.mark.parametrize("confidence", [0.3, 0.6, 0.7, 0.8, 0.9, 0.99, 1])
def test_the_wealth_for_a_confidence_is_the_least_where_goals_make_the_chance_drop(
    wishing, confidence
):
    needed = wishing.allocation(year=1, wealth=0, confidence=confidence)["wealth_for_confidence"]
    assert wishing.at_period(1, needed)["success_probability"] >= confidence
    assert chances(wishing, 1, np.linspace(0, needed * (1 - 1e-6), 2000)).max() < confidence


@pytest.mark.parametrize(
    ("wealth", "pay", "chance"), [(0.4, [], 0), (0.5, [], 1), (2.5, ["boat"], 1)]
)
def test_goals_at_the_horizon_can_be_looked_up(wishing, wealth, pay, chance):
    found = wishing.allocation(year=5, wealth=wealth, confidence=0.9)
    assert (found["pay"], found["success_probability"]) == (pay, chance)
    assert (found["safe_wealth"], found["wealth_for_confidence"]) == (2.5, 0.5)
    assert sum(found["weights"].values()) == pytest.approx(1)
    with pytest.raises(InputError, match="below 6"):
        wishing.allocation(year=6, wealth=wealth)


def test_the_export_shows_from_which_balances_goals_are_paid(wishing):
    periods = export_table(wishing)["periods"]
    assert [[tuple(step.values()) for step in rows["pay"]] for rows in periods] == [
        [],
        [(3.5, ["trip"]), (5, ["boat"]), (8, ["trip", "boat"])],
        *[[]] * 3,
        [(2.5, ["boat"])],
    ]
    wealths, rows = np.random.default_rng(0).uniform(0, 10, 3000), periods[1]
    lines = np.interp(wealths, rows["wealth"], rows["success_probability"])
    assert abs(lines - chances(wishing, 1, wealths)).max() <= 1e-3
    lines = np.interp(wealths, rows["wealth"], [row[0] for row in rows["weights"]])
    assert abs(lines - weights(wishing, 1, wealths)[:, 0]).max() <= 1e-3
    last = periods[5]
    assert np.interp([0.499, 0.5], last["wealth"], last["success_probability"]).tolist() == [0, 1]


def test_exported_weights_sum_to_one_and_only_certainty_is_shown_as_such(dated):
    for period, rows in enumerate(export_table(dated, extract_of(dated, last_year=1))["periods"]):
        assert np.sum(rows["weights"], axis=1) == pytest.approx(1, abs=1e-12)
        certain = np.array(rows["success_probability"]) == 1
        assert ((chances(dated, period, rows["wealth"]) == 1) == certain).all()


@pytest.mark.parametrize(
    ("options", "first", "count"),
    [
        ({"last_year": 0}, "2027-01-31", 12),
        ({"first_year": 2, "last_year": 3}, "2029-01-31", 24),
        ({"first_year": 7.5, "last_year": 99}, "2034-07-31", 6),
    ],
)
def test_the_export_takes_some_years_in_full(dated, options, first, count):
    periods = export_table(dated, extract_of(dated, **options))["periods"]
    assert (periods[0]["date"], len(periods)) == (first, count)
