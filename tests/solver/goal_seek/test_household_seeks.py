"""Goal seeks on plans with tax, dates, survivors, a held portfolio and goals."""

import json
from pathlib import Path

import numpy as np
import pytest

from stayfunded.engines.death_jumps import starts_among_jumps
from stayfunded.engines.dispatch import solve
from stayfunded.goal_seek.request import GoalSeekRequest
from stayfunded.plans.translate import translate
from tests.solver.questions import (
    CountingSolve,
    mistakes_in,
    policy_of,
    probability_of,
    retiree,
    seek,
)

MIXES = [{"name": str(x), "weights": {"stock": x, "bond": 1 - x}} for x in (0, 0.5, 1)]
COUPLE = {
    "start_date": "2027-01-01",
    "initial_wealth": 11,
    "years": 10,
    "tax_rate": 0.15,
    "lives": [
        {"name": "he", "birth_date": "1958-06-14", "sex": "male", "improvement": 0.01},
        {"name": "she", "birth_date": "1965-02-03", "sex": "female"},
    ],
    "deposits": [{"amount": 0.4, "life": "he", "first_age": 67, "survivor_share": 0.5}],
    "withdrawals": [{"amount": 1.2, "survivor_share": 0.75}],
    "allocation": {"portfolios": MIXES, "current": "0", "max_step": 1, "trading_cost": 0.01},
}


def with_amount(plan, side, amount):
    first, *others = plan[side]
    return plan | {side: [first | {"amount": amount}, *others]}


def with_value(plan, solve_for, value):
    if solve_for == "initial_wealth":
        return plan | {"initial_wealth": value}
    return with_amount(plan, f"{solve_for}s", value)


@pytest.mark.parametrize("solve_for", ["initial_wealth", "deposit", "withdrawal"])
def test_answer_for_a_household_is_safe_and_a_thousandth_further_is_not(solve_for):
    result = seek(COUPLE, solve_for, 0.9)
    further = result.value * (1.001 if solve_for == "withdrawal" else 0.999)
    assert probability_of(with_value(COUPLE, solve_for, result.value)) == result.success_probability
    assert (
        probability_of(with_value(COUPLE, solve_for, further)) < 0.9 <= result.success_probability
    )


def test_withdrawal_is_what_is_left_after_tax():
    untaxed, taxed = (seek(retiree(20, 25, tax_rate=rate), "withdrawal", 0.9) for rate in (0, 0.2))
    assert taxed.value == pytest.approx(0.8 * untaxed.value, rel=1e-3)


def test_stream_that_is_over_is_passed_by_or_refused():
    streams = [{"name": "loan", "amount": 1, "last_date": "2020-01-01"}, {"amount": 1}]
    plan = {"start_date": "2027-01-01", "initial_wealth": 22, "years": 10, "withdrawals": streams}
    assert seek(plan, "withdrawal", 1).value == 2
    body = {"plan": plan, "solve_for": "withdrawal", "confidence": 0.9, "stream": "loan"}
    assert "over before" in mistakes_in(GoalSeekRequest, body)["/stream"]


def with_boat(wealth=22, **boat):
    goal = {"name": "boat", "amount": 5, "year": 0, "importance": 0.5} | boat
    return retiree(wealth, 25, goals=[goal], deposits=[{"amount": 0.1, "first_year": 1}])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("plan", "solve_for"),
    [
        (with_boat(), "withdrawal"),
        (with_boat(year=1), "withdrawal"),
        (with_boat(importance=0.1), "deposit"),
        (with_boat(), "initial_wealth"),
    ],
)
def test_answer_is_the_furthest_of_a_scan_where_goals_make_the_chance_dip(plan, solve_for):
    values = np.linspace(1.7, 0.8, 46)  # the furthest first
    if solve_for == "deposit":
        plan, values = with_amount(plan, "withdrawals", 1.7), np.linspace(0.02, 0.92, 46)
    elif solve_for == "initial_wealth":
        values = np.linspace(12, 25.5, 46)
    chances = np.array([probability_of(with_value(plan, solve_for, value)) for value in values])
    assert np.diff(chances).min() < 0
    for confidence in (0.85, 0.9, 0.97):
        result = seek(plan, solve_for, confidence)
        furthest = values[(chances >= confidence).argmax()]
        assert probability_of(with_value(plan, solve_for, result.value)) >= confidence
        assert (result.value - furthest) * np.sign(values[0] - values[-1]) > -1e-3 * furthest


def test_wealth_above_which_the_chance_dips_is_warned_of():
    assert "More wealth would pay" in seek(with_boat(), "initial_wealth", 0.9).warnings[-1]
    assert "More wealth" not in str(seek(with_boat(), "initial_wealth", 0.7).warnings)


def test_certainty_of_the_withdrawals_does_not_wait_for_the_goals():
    plan = with_boat() | {"essentials_confidence": 1}
    assert seek(plan, "initial_wealth", 1).value == pytest.approx(22.5, rel=1e-3)


TRAVEL = {"name": "travel", "amount": 0.3, "first_year": 1, "last_year": 10}
GIFT = {"name": "gift", "amount": 2, "year": 5}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("plan", "share"),
    [
        (retiree(20, 25, goals=[TRAVEL, GIFT]), 0.5),
        (retiree(24, 25, goals=[GIFT, TRAVEL], tax_rate=0.1), 0.9),
        (COUPLE | {"goals": [TRAVEL]}, 0.8),
    ],
)
def test_goal_is_the_greatest_of_a_scan_that_is_funded_to_the_share(plan, share):
    def share_at(amount):
        return policy_of(with_amount(plan, "goals", amount)).funded_shares()[0]

    name = plan["goals"][0]["name"]
    result = seek(plan, "goal", share, stream=name)
    assert result.goals[0].funded_share == share_at(result.value) >= share
    assert result.plan.goals[0].amount == result.value
    assert f'"{name}" that is {share:.0%} funded' in result.message
    assert all(share_at(result.value * more) < share for more in (1.001, 1.02, 1.1, 1.5, 4))


def test_goal_that_is_due_now_takes_all_that_the_essentials_can_spare():
    plan = retiree(30, 25, goals=[{"name": "gift", "amount": 1, "year": 0}], tax_rate=0.1)
    result = seek(plan | {"essentials_confidence": 1}, "goal", 1)
    assert (result.outcome, result.value) == ("already_met", pytest.approx(2, rel=1e-3))


def test_goal_that_the_essentials_leave_no_room_for_is_unreachable():
    result = seek(retiree(10, 25, goals=[GIFT]), "goal", 0.9)
    assert (result.outcome, result.value, result.plan) == ("unreachable", None, None)
    assert 'No amount of "gift"' in result.message


@pytest.mark.slow
def test_withdrawal_of_an_ordinary_client_takes_under_four_solves_on_average():
    cases = json.loads((Path(__file__).parents[2] / "data" / "book-cases.json").read_text())
    counted, plans = CountingSolve(), [case["plan"] for case in cases[:6]]
    for plan in plans:
        result = seek(plan, "withdrawal", 0.9, counted, stream="living")
        assert probability_of(with_amount(plan, "withdrawals", result.value * 1.001)) < 0.9
    assert len(counted.keys) < 4 * len(plans)


NEARLY_SPENT = {
    "periods_per_year": 12,
    "years": 4,
    "lives": [{"age": 85, "sex": "male"}],
    "withdrawals": [{"amount": 12}],
}


@pytest.mark.slow
@pytest.mark.parametrize(("wealth", "confidence"), [(60, 0.2), (10, 0.2), (10, 0.9)])
def test_wealth_is_found_into_and_out_of_the_steps(wealth, confidence):
    plan = NEARLY_SPENT | {"initial_wealth": wealth}
    result = seek(plan, "initial_wealth", confidence)
    assert starts_among_jumps(translate(result.plan)[0]) == (confidence < 0.5)
    assert probability_of(plan | {"initial_wealth": result.value}) >= confidence
    assert probability_of(plan | {"initial_wealth": result.value * 0.999}) < confidence


@pytest.mark.slow
def test_trials_that_clearly_fail_do_not_resolve_the_steps():
    def solve_roughly(problem, progress):
        assert not starts_among_jumps(problem)
        return solve(problem, progress)

    pension = {"amount": 30, "first_year": 3, "growth": -0.5, "growth_from": "first_payment"}
    living = {"amount": 40, "first_year": 3, "growth": -0.05, "growth_from": "first_payment"}
    plan = NEARLY_SPENT | {"years": 6, "initial_wealth": 20, "withdrawals": [living]}
    result = seek(plan | {"deposits": [pension]}, "retirement_year", 0.9, solve_roughly)
    assert result.outcome == "found"
