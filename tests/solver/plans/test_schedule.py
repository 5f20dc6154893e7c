import numpy as np
import pytest

import stayfunded
from stayfunded.engines.contract import table_key
from stayfunded.plans import schedule
from stayfunded.plans.parsing import validate
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate

WOMAN_OF_60 = [{"age": 60, "sex": "female"}]


def translated(**plan):
    return translate(validate(Plan, plan))


def money(**plan):
    """Wealth after the flow of year 0, then each later flow."""
    problem, terms = translated(**plan)
    return pytest.approx([terms.wealth, *problem.flows[0] * terms.scale], rel=1e-11)


def test_first_and_last_year_are_both_paid():
    stream = {"amount": 4, "first_year": 1, "last_year": 3}
    assert money(initial_wealth=10, withdrawals=[stream]) == [10, -4, -4, -4]


def test_flow_of_year_zero_goes_into_wealth():
    assert money(initial_wealth=10, withdrawals=[{"amount": 4, "last_year": 1}]) == [6, -4]


def test_plan_short_in_year_zero_has_negative_wealth():
    assert money(initial_wealth=3, withdrawals=[{"amount": 4, "last_year": 1}]) == [-1, -4]


def test_streams_one_offs_and_cash_flows_are_netted():
    flows = money(
        deposits=[{"amount": 5, "last_year": 2}],
        withdrawals=[{"amount": 20, "year": 2}],
        cash_flows=[1, -2, 0, -7],
    )
    assert flows == [6, 3, -15, -7]


def test_growth_counts_from_now_not_from_the_first_payment():
    stream = {"amount": 100, "first_year": 2, "last_year": 3, "growth": 0.1}
    assert money(withdrawals=[stream]) == [0, 0, -121, -133.1]


def test_one_off_grows_too_and_is_not_split_over_periods():
    one_off = {"amount": 100, "year": 0.5, "growth": -0.19}
    assert money(periods_per_year=4, withdrawals=[one_off]) == [0, 0, -90]


def test_last_year_is_paid_to_its_last_period():
    stream = {"amount": 8, "first_year": 0.5, "last_year": 1}
    assert money(periods_per_year=4, withdrawals=[stream]) == [0, 0, -2, -2, -2, -2, -2, -2]


def test_monthly_plan_ends_with_its_last_payment():
    plan = validate(Plan, {"periods_per_year": 12, "withdrawals": [{"amount": 1, "last_year": 14}]})
    assert plan.filled().years == pytest.approx(14 + 11 / 12)


def test_month_may_be_written_with_two_decimals():
    problem, _ = translated(periods_per_year=12, years=14.92, target_wealth=1)
    assert problem.periods == 179


def test_open_stream_pays_at_the_horizon_too():
    assert money(years=1, periods_per_year=2, withdrawals=[{"amount": 2}]) == [-1, -1, -1]


def test_ages_count_in_the_first_life_even_if_it_is_the_older():
    flows = money(
        years=4,
        lives=[{"age": 66, "sex": "male"}, *WOMAN_OF_60],
        withdrawals=[{"amount": 3, "first_age": 67, "last_age": 68}, {"amount": 9, "age": 70}],
    )
    assert flows == [0, -3, -3, 0, -9]


def test_horizon_is_when_the_youngest_is_120():
    problem, terms = translated(lives=[{"age": 66, "sex": "male"}, *WOMAN_OF_60], target_wealth=1)
    assert (problem.periods, terms.age) == (60, 66)


def test_monthly_stream_may_run_to_age_120():
    plan = {"lives": WOMAN_OF_60, "periods_per_year": 12}
    dated, _ = translated(**plan, withdrawals=[{"amount": 1, "last_age": 120}])
    assert table_key(dated) == table_key(translated(**plan, withdrawals=[{"amount": 1}])[0])


def test_flows_that_cancel_leave_no_debt():
    problem, terms = translated(
        years=2, deposits=[{"amount": 0.3}], withdrawals=[{"amount": 0.1}, {"amount": 0.2}]
    )
    assert (terms.wealth, terms.scale, problem.flows[0].tolist()) == (0, 1, [0, 0])


def test_scale_is_the_largest_later_flow_or_the_target():
    assert translated(cash_flows=[900, 5, -20], target_wealth=10)[1].scale == 20
    assert translated(cash_flows=[900, 5, -20], target_wealth=50)[1].scale == 50


def test_plans_that_differ_in_scale_or_wealth_share_a_table():
    def key(size, wealth):
        return translated(
            initial_wealth=wealth,
            lives=WOMAN_OF_60,
            target_wealth=3 * size,
            deposits=[{"amount": 0.7 * size, "first_age": 67, "growth": -0.02}],
            withdrawals=[{"amount": size}],
        )[0].digest()

    random = np.random.default_rng(0)
    assert {key(size, wealth) for size, wealth in random.uniform(1, 1e6, (20, 2))} == {key(1, 0)}


def test_plans_with_different_schedules_do_not_share_a_table():
    keys = {table_key(translated(cash_flows=[0, -1, last])[0]) for last in (-1, -1.000000001)}
    assert len(keys) == 2


def test_a_schedule_is_worked_out_once_from_a_request_to_its_answer(monkeypatch):
    made = []
    monkeypatch.setattr(
        schedule, "Schedule", lambda plan, make=schedule.Schedule: made.append(plan) or make(plan)
    )
    stayfunded.solve({"initial_wealth": 9, "withdrawals": [{"amount": 1, "last_year": 9}]})
    assert len(made) == 1


def test_a_changed_plan_never_keeps_its_old_schedule():
    plan = stayfunded.Plan(initial_wealth=10, withdrawals=[{"amount": 1, "last_year": 9}])
    assert stayfunded.solve(plan).safe_wealth == 9
    assert plan.model_copy(update={"years": 12}).periods == 12
    plan.withdrawals.append(plan.withdrawals[0])
    assert stayfunded.solve(plan).safe_wealth == 18
