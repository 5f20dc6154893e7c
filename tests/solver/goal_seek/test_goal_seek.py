import pytest

from stayfunded.engines.contract import table_key
from stayfunded.plans.identity import policy_id
from stayfunded.plans.translate import translate
from tests.solver.questions import (
    WOMAN_OF_60,
    CountingSolve,
    market,
    probability_of,
    retiree,
    seek,
)

FOR_LIFE = {"withdrawals": [{"amount": 1, "first_year": 1}], "lives": [WOMAN_OF_60]}
ALL_STOCK = {"market": market(("stock", 0.083, 0.1753))}


def saver(deposit, retirement=10, last_year=29, **more):
    return {
        "deposits": [{"amount": deposit, "last_year": retirement - 1}],
        "withdrawals": [{"amount": 1, "first_year": retirement, "last_year": last_year}],
        **more,
    }


@pytest.mark.parametrize(
    ("plan", "solve_for", "confidence", "expected", "most_solves"),
    [
        (retiree(0, 50), "initial_wealth", 0.95, 29.650, 1),
        (FOR_LIFE, "initial_wealth", 0.9, 19.895, 1),
        (saver(1, 30, 79), "deposit", 0.95, 0.4929, 10),
        (retiree(1_200_000, 50, 1), "withdrawal", 0.95, 1_200_000 / 29.650, 1),
    ],
)
def test_reference_answers(plan, solve_for, confidence, expected, most_solves):
    solve = CountingSolve()
    result = seek(plan, solve_for, confidence, solve)
    assert result.value == pytest.approx(expected, rel=1e-3)
    assert result.success_probability >= confidence
    assert len(solve.keys) <= most_solves
    assert table_key(translate(result.plan)[0]) in solve.keys
    assert result.policy_id == policy_id(result.plan)


@pytest.mark.parametrize("confidence", [0.4, 0.9, 0.99])
@pytest.mark.parametrize("side", ["deposit", "withdrawal"])
@pytest.mark.parametrize(
    "plan",
    [
        saver(0.001),
        saver(5000, initial_wealth=1, target_wealth=4),
        saver(1, 3, 7, periods_per_year=4, allocation={"limits": {"stock": {"max": 0.5}}}),
        saver(1, lives=[{"age": 50, "sex": "male"}], years=29, **ALL_STOCK),
        {**saver(1), "deposits": [{"amount": 1, "first_year": 2, "last_year": 8, "growth": 0.03}]},
    ],
)
def test_amount_is_safe_and_a_thousandth_further_is_not(plan, side, confidence):
    solve = CountingSolve()
    result = seek(plan, side, confidence, solve)
    found = result.plan.model_dump()
    [stream] = found[f"{side}s"]
    assert stream["amount"] == result.value
    assert probability_of(found) == result.success_probability >= confidence
    stream["amount"] *= 0.999 if side == "deposit" else 1.001
    assert probability_of(found) < confidence
    assert len(solve.keys) <= 10


@pytest.mark.parametrize(
    ("plan", "solve_for", "expected"),
    [
        (retiree(7, 30), "initial_wealth", 30),
        (retiree(60, 30), "withdrawal", 2),
        (saver(0.3), "deposit", 2),
        (retiree(7, 30, 1.23456789, allocation={"surplus": "growth"}), "initial_wealth", 37.037),
    ],
)
def test_certainty_takes_exact_funding(plan, solve_for, expected):
    result = seek(plan, solve_for, 1)
    assert result.value == pytest.approx(expected, rel=1e-4)
    assert result.success_probability == pytest.approx(1, abs=1e-6)


def test_confidence_inside_a_jump_gives_the_wealth_at_the_jump():
    result = seek(retiree(0, 1), "initial_wealth", 0.9)  # just below 1, the chance is 0.68
    assert (result.value, result.success_probability) == (1, 1)


def test_initial_wealth_also_covers_the_flow_of_year_0():
    plan = {"withdrawals": [{"amount": 1, "last_year": 50}]}
    result = seek(plan, "initial_wealth", 0.95)
    assert (result.outcome, result.current_probability) == ("found", 0)
    assert result.value == pytest.approx(30.650, rel=1e-3)


def test_goal_that_is_met_says_so_and_how_far_it_could_be_eased():
    result = seek(retiree(40, 50), "initial_wealth", 0.95)
    assert (result.outcome, result.value) == ("already_met", pytest.approx(29.650, rel=1e-3))
    assert "already met" in result.message


@pytest.mark.parametrize("solve_for", ["deposit", "initial_wealth", "retirement_year"])
def test_value_is_0_where_nothing_is_needed(solve_for):
    plan = saver(3) if solve_for == "initial_wealth" else saver(3, initial_wealth=40)
    result = seek(plan, solve_for, 0.9)
    assert (result.outcome, result.value, result.success_probability) == ("already_met", 0, 1)
    assert result.plan.periods == 29


def test_removing_the_last_dated_deposit_keeps_the_horizon():
    plan = {**retiree(9, 5), "deposits": [{"amount": 1, "year": 20}]}
    result = seek(plan, "deposit", 0.9)
    assert (result.plan.deposits, result.plan.years) == ([], 20)


def test_withdrawal_that_few_live_to_see_has_no_greatest():
    plan = {**FOR_LIFE, "initial_wealth": 1, "withdrawals": [{"amount": 1, "first_age": 105}]}
    result = seek(plan, "withdrawal", 0.9)
    assert (result.outcome, result.value) == ("already_met", None)
    assert result.plan.withdrawals[0].amount == 1
    assert "no greatest" in result.message


@pytest.mark.parametrize(
    ("plan", "solve_for", "confidence", "words"),
    [
        (retiree(5, 5, **ALL_STOCK), "initial_wealth", 1, "riskless"),
        (retiree(5, 5, market=market(("coin", 0.1, 0.9))), "initial_wealth", 0.9, "best chance"),
        (retiree(3, 9, deposits=[{"amount": 1, "first_year": 8}]), "deposit", 0.9, "deposit"),
        (retiree(3, 5, target_wealth=20), "withdrawal", 0.9, "small enough"),
        (saver(0.1, target_wealth=500), "retirement_year", 0.9, "late enough"),
    ],
)
def test_unreachable_goal_says_why(plan, solve_for, confidence, words):
    solve = CountingSolve()
    result = seek(plan, solve_for, confidence, solve)
    assert (result.outcome, result.value, result.plan) == ("unreachable", None, None)
    assert result.policy_id is None
    assert words in result.message
    assert len(solve.keys) <= 10


@pytest.mark.parametrize(("confidence", "words"), [(0.85, "an 85%"), (0.9, "a 90%")])
def test_message_has_the_article_that_the_confidence_takes(confidence, words):
    assert f"for {words} chance" in seek(retiree(5, 5), "initial_wealth", confidence).message


def test_retirement_is_the_earliest_year_that_reaches_the_confidence():
    solve = CountingSolve()
    result = seek(saver(0.5), "retirement_year", 0.95, solve)
    year = result.value
    assert probability_of(saver(0.5, year - 1)) < 0.95 <= probability_of(saver(0.5, year))
    assert (result.plan.deposits[0].last_year, result.plan.withdrawals[0].first_year) == (
        year - 1,
        year,
    )
    assert len(solve.keys) <= 10


def test_retirement_moves_ages_as_ages_and_leaves_other_streams_alone():
    pension, car = {"amount": 0.3, "first_age": 70}, {"amount": 2, "age": 62}
    plan = {
        "initial_wealth": 5,
        "lives": [WOMAN_OF_60],
        "years": 25,
        "deposits": [pension, {"name": "saving", "amount": 0.5, "last_age": 62}],
        "withdrawals": [car, {"name": "living", "amount": 1, "first_age": 63}],
    }
    result = seek(plan, "retirement_year", 0.9)
    age = 60 + result.value
    found = result.plan.model_dump(exclude_unset=True)
    assert found["deposits"] == [pension, {"name": "saving", "amount": 0.5, "last_age": age - 1}]
    assert found["withdrawals"] == [car, {"name": "living", "amount": 1, "first_age": age}]
    assert f'at age {age}, when "saving" has ended and "living" starts' in result.message


def test_retirement_that_most_would_not_live_to_is_warned_of():
    plan = saver(0.001, 5, 30, lives=[{"age": 80, "sex": "male"}], years=30)
    assert "chance of living" in seek(plan, "retirement_year", 0.9).warnings[-1]


def test_named_stream_alone_is_varied():
    streams = [{"name": name, "amount": 1, "first_year": 1, "last_year": 10} for name in "ab"]
    result = seek({"initial_wealth": 35, "withdrawals": streams}, "withdrawal", 1, stream="b")
    assert [stream.amount for stream in result.plan.withdrawals] == [1, 2.5]
