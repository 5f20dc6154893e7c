import numpy as np
import pytest

from stayfunded.plans.models.life_tables import table_death_rates
from stayfunded.plans.parsing import validate
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate


def death_rates(*lives, **plan):
    problem, _ = translate(validate(Plan, {"lives": list(lives), "target_wealth": 1, **plan}))
    return problem.death_rates[0]


def own(*rates, age=60):
    return {"age": age, "death_rates": list(rates)}


def test_no_lives_means_no_deaths():
    assert death_rates(years=3).tolist() == [0, 0, 0]


def test_table_is_read_from_the_age_now():
    rates = death_rates({"age": 1, "sex": "male", "table": "ssa-2017"})
    assert (len(rates), rates[0], rates[1], rates[-1]) == (119, 0.000426, 0.000290, 0.895041)


def test_default_table_is_2021_and_sex_may_be_capitalised():
    assert death_rates({"age": 0, "sex": "Female"})[0] == 0.005063


def test_year_is_spread_over_its_periods_at_a_constant_hazard():
    rates = death_rates(own(0.19, 0.36), years=2, periods_per_year=2)
    assert rates == pytest.approx([0.1, 0.1, 0.2, 0.2])


def test_couple_ends_with_the_last_death():
    # One or both are alive with chances 1, 1 - 0.5 * 0.2 and 1 - 0.75 * 0.6.
    rates = death_rates(own(0.5, 0.5, 1), own(0.2, 0.5, 1), years=4)
    assert rates == pytest.approx([0.1, 1 - 0.55 / 0.9, 1, 1])


def test_couple_cannot_end_while_one_is_sure_to_live():
    rates = death_rates(own(0.3, 0.7, 0.1), own(0, 0, 0.5), years=3)
    assert rates[:2].tolist() == [0, 0]
    assert rates[2] == pytest.approx(0.5 * (1 - 0.7 * 0.3 * 0.9))


def test_only_the_younger_counts_once_the_older_is_past_120():
    rates = death_rates({"age": 118, "sex": "male"}, {"age": 60, "sex": "female"})
    assert rates[3:] == pytest.approx(table_death_rates("ssa-2021", "female")[63:], rel=1e-12)


def test_monthly_couple_survives_each_year_as_the_yearly_couple_does():
    couple = {"age": 66, "sex": "male"}, {"age": 62, "sex": "female"}
    monthly = np.cumprod(1 - death_rates(*couple, periods_per_year=12))
    assert monthly[11::12] == pytest.approx(np.cumprod(1 - death_rates(*couple)), rel=1e-10)


def test_own_rates_that_end_in_one_need_no_more():
    assert death_rates(own(0.5, 1))[:4].tolist() == [0.5, 1, 1, 1]


def test_own_rates_may_run_out_once_nothing_is_owed():
    plan = {"target_wealth": 0, "withdrawals": [{"amount": 1, "last_year": 2}]}
    assert death_rates(own(0.1, 0.2), **plan)[:2].tolist() == [0.1, 0.2]


def test_improvement_may_count_from_before_the_start():
    life = own(0.1, 0.2, 1) | {"improvement": 0.1, "improvement_from": -1.5}
    yearly = 1 - (1 - death_rates(life, periods_per_year=2)[:4]) ** 2
    assert yearly == pytest.approx([0.1 * 0.9, 0.1 * 0.81, 0.2 * 0.81, 0.2 * 0.729])


def test_whole_table_is_read_from_the_age_that_it_starts_at():
    table = own(*table_death_rates("ssa-2021", "male"), age=65) | {"death_rates_from_age": 0}
    assert death_rates(table).tolist() == death_rates({"age": 65, "sex": "male"}).tolist()


@pytest.mark.parametrize(("age", "last_age"), [(65, 100), (65, 89), (104, 100)])
def test_table_that_stops_at_a_great_age_goes_on_by_its_trend(age, last_age):
    gompertz = -np.expm1(-3e-5 * np.exp(0.095 * np.arange(120)))
    table = own(*gompertz[: last_age + 1], age=age) | {"death_rates_from_age": 0}
    assert death_rates(table) == pytest.approx(gompertz[age:])
