import pytest

from stayfunded.errors import InputError
from stayfunded.plans.models.life_tables import table_death_rates
from stayfunded.plans.parsing import validate
from stayfunded.plans.plan import Plan
from stayfunded.plans.warnings import plan_warnings

HIM, HER = {"age": 65, "sex": "male"}, {"age": 57, "sex": "female"}
SINGLE = {"initial_wealth": 800_000, "lives": [HIM], "withdrawals": [{"amount": 50_000}]}
COUPLE = SINGLE | {"lives": [HIM, HER]}
NAMED = SINGLE | {"lives": [HIM | {"name": "Tom"}, HER | {"name": "Ann"}]}
YOUNG = SINGLE | {"lives": [{"age": 25, "sex": "female"}]}
NOBODY = SINGLE | {"lives": []}
SAVER = {"initial_wealth": 30_000, "target_wealth": 100_000}
MONTHLY = {"periods_per_year": 12}


def spends(amount=50_000, **fields):
    return {"withdrawals": [{"amount": amount, **fields}]}


def gets(amount=20_000, **fields):
    return {"deposits": [{"amount": amount, **fields}]}


def goals(amount=20_000, **fields):
    return {"goals": [{"name": "wish", "amount": amount, **fields}]}


PENSION = {"amount": 15_000, "first_age": 67}
SAVING = {"amount": 10_000, "last_year": 9}
TAXED = SINGLE | {"tax_rate": 0.2}
DATED = SINGLE | {"start_date": "2027-01-01"}
BORN = DATED | {"lives": [{"birth_date": "1963-06-20", "sex": "male"}]}
TABLE = table_death_rates("ssa-2017", "male")[:101]


def dies(rates, **fields):
    return {"lives": [{"age": 65, "death_rates": list(rates), **fields}]}


def holds(mean, volatility, name="fund"):
    risky = {"name": name, "mean": mean, "volatility": volatility}
    return {"market": {"assets": [risky, {"name": "cash", "mean": 0, "volatility": 0}]}}


@pytest.mark.parametrize(
    ("plan", "remedy"),
    [
        (SINGLE | spends(0.04), "for 4% of 800,000, write 32000"),
        (SINGLE | spends(4), "for 4% of 800,000, write 32000"),
        (SINGLE | gets(0.1, last_year=4), "looks like a rate"),
        (SINGLE | goals(0.02), "looks like a rate"),
        (SINGLE | MONTHLY | spends(3500), "for 3,500 a month, write 42000"),
        (SINGLE | spends(3500), "write 42000"),
        (YOUNG | {"initial_wealth": 0} | gets(last_age=64) | spends(5000, first_age=65), "60000"),
        (SINGLE | gets(2000, name="Social Security"), "write 24000"),
        (SINGLE | MONTHLY | gets(2000, first_age=67), "write 24000"),
        (YOUNG | MONTHLY | gets(500, last_age=64), "write 6000"),
        (SAVER | MONTHLY | {"years": 6} | gets(900), "write 10800"),
        (NOBODY | spends(first_year=65, last_year=95), "`first_age` with `lives`"),
        (NOBODY | spends(last_year=90), "`last_age` with `lives`"),
        (SAVER | gets(last_year=65), "`last_age` with `lives`"),
        (NOBODY | spends(year=70), "`age` with `lives`"),
        (YOUNG | spends(first_year=60), "use `first_age`"),
        (YOUNG | gets(last_year=64), "use `last_age`"),
        (YOUNG | spends(last_year=90), "use `last_age`"),
        (YOUNG | goals(year=70), "use `age`"),
        (SINGLE | spends(first_age=5), "use `first_year`"),
        (SINGLE | gets(first_age=2), "use `first_year`"),
        (SINGLE | gets(age=10), "is left out"),
        (COUPLE | gets(name="spouse pension", first_age=67), "when the second is 59"),
        (COUPLE | gets(name="Wife's salary", last_age=66), "`life`"),
        (COUPLE | gets(name="her_pension", first_age=67), "`life`"),
        (NAMED | gets(name="Ann's pension", first_age=67), "`life`"),
        (COUPLE | {"deposits": [PENSION, PENSION]}, "/deposits/1 has `first_age` 67"),
        (COUPLE | spends(last_age=90), "only 82"),
        (SAVER | {"deposits": [SAVING, {"amount": 5000, "year": 25}]}, "Give `years`"),
        (SAVER | {"deposits": [SAVING]} | spends(5000, year=25), "Give `years`"),
        (SAVER | {"deposits": [SAVING]} | goals(first_year=5, last_year=20), "Give `years`"),
        (TAXED | gets(name="Take-home pay"), "`after_tax`"),
        (TAXED | gets(name="pension (net)"), "`after_tax`"),
        (TAXED | gets(name="salary_after_tax"), "`after_tax`"),
        (DATED | gets(90_000, last_date="2028-03-31"), "about 67,800 better"),
        (DATED | gets(90_000, first_date="2028-08-01", last_year=9), "37,700 too little"),
        (BORN | gets(90_000, until_retirement=True) | {"retirement": {"age": 65}}, "42,100 worse"),
        (SINGLE | dies(TABLE), "set `death_rates_from_age` to 0"),
        (SINGLE | dies(TABLE[45:]), "starts at a younger age"),
        (SINGLE | dies([*(rate / 100 for rate in TABLE[65:]), 1]), "too small"),
        (SINGLE | dies(1 - rate for rate in TABLE[65:]), "survival rates"),
        (SINGLE | dies([1, 0.98, 0.95, 0.9]), "survival rates"),
        (SINGLE | dies([*TABLE[88:], 1]), "a greater age"),
        (SINGLE | holds(0.07, 0.011), "a day's figure write 0.175"),
        (SINGLE | holds(0.05, 0.05), "a month's 0.173"),
        (SINGLE | holds(0.02, 0.05, "World equity"), "`volatility`"),
        (SINGLE | {"deposits": [{"amount": 150_000, "first_age": 67}]}, "is it 15,000?"),
        (SINGLE | gets(800_000, name="salary", last_age=67), "extra zero"),
        (SINGLE | {"retirement": {"age": 67}}, "no effect"),
        (YOUNG | gets(until_retirement=True) | {"retirement": {"year": 65}}, "use `age`"),
        (
            SINGLE | gets(from_retirement=True, last_age=66) | {"retirement": {"age": 67}},
            "left out",
        ),
    ],
)
def test_a_slip_gets_one_warning_that_says_how_to_mend_it(plan, remedy):
    [warning] = plan_warnings(validate(Plan, plan))
    assert remedy in warning


@pytest.mark.parametrize(
    "plan",
    [
        SINGLE | {"initial_wealth": 1} | spends(0.04),
        SINGLE | {"initial_wealth": 800} | spends(40) | gets(2, name="pension"),
        SINGLE | {"initial_wealth": 9e6} | MONTHLY | spends(90_000),
        SINGLE | MONTHLY | {"initial_wealth": 90_000} | spends(3500),
        SINGLE | {"withdrawals": [{"amount": 50_000}, {"amount": 1200, "name": "club"}]},
        SINGLE | spends(6000, last_year=3),
        SINGLE | spends(9000) | goals(30_000),
        SINGLE | MONTHLY | gets(6000, name="pension"),
        SAVER | MONTHLY | {"years": 6} | gets(9000),
        NOBODY | gets(last_year=39) | spends(first_year=40, last_year=89),
        YOUNG | gets(last_year=39) | spends(first_year=40, last_year=70),
        SINGLE | gets(first_age=60) | spends(first_age=62),
        SINGLE | gets(first_age=22, last_age=66),
        COUPLE | gets(name="pension", first_age=67),
        COUPLE | gets(name="his pension", first_age=67),
        COUPLE | gets(name="spouse pension", first_age=75),
        COUPLE | spends(name="second home", age=70),
        COUPLE | {"deposits": [PENSION | {"name": "state"}, PENSION | {"name": "firm"}]},
        NAMED | gets(name="spouse pension", first_age=67, life="Ann"),
        COUPLE | {"lives": [HER, HIM]} | spends(last_age=90),
        COUPLE | {"withdrawals": [{"amount": 9000, "last_age": 85}, {"amount": 40_000}]},
        SAVER | {"deposits": [SAVING, {"amount": 5000, "year": 10}]},
        SAVER | {"deposits": [SAVING, {"amount": 5000, "year": 25}], "years": 25},
        SINGLE | gets(name="net pension"),
        TAXED | gets(name="net pension", after_tax=True),
        TAXED | gets(name="safety net"),
        TAXED | gets(name="net pay", last_age=66) | spends(first_age=67),
        DATED | MONTHLY | gets(90_000, last_date="2028-03-15"),
        DATED | gets(90_000, first_date="2028-01-01", last_date="2030-12-31"),
        DATED | spends(last_date="2055-03-31"),
        BORN | gets(first_age=67),
        SINGLE | dies(TABLE, death_rates_from_age=0),
        SINGLE | dies(rate / 2 for rate in TABLE[65:]),
        SINGLE | dies(min(3 * rate, 1) for rate in TABLE[65:]),
        SINGLE | dies([0] * 30 + [1]),
        SINGLE | dies(TABLE[65:75]) | {"years": 10},
        SINGLE | holds(0.02, 0.005, "money market"),
        SINGLE | holds(0.035, 0.06, "bonds"),
        SINGLE | gets(200_000, name="salary", last_age=67),
        SINGLE | gets(until_retirement=True) | {"retirement": {"age": 60}},
    ],
)
def test_an_ordinary_plan_that_is_near_a_slip_gets_no_warning(plan):
    assert plan_warnings(validate(Plan, plan)) == []


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        ({"inflation": 0.03}, "all money is real"),
        ({"market": {"inflation_rate": 0.03}}, "all money is real"),
        (spends(inflation=0.03), "keeps up with prices as it is"),
        (spends(COLA=0.03), "keeps up with prices as it is"),
        (spends(inflation_growth=0.03), "negative `growth`"),
        (spends(monthly_amount=3500), "per year"),
    ],
)
def test_an_unknown_field_is_not_pointed_to_one_that_would_misread_it(change, advice):
    with pytest.raises(InputError) as caught:
        validate(Plan, SINGLE | change)
    assert advice in str(caught.value)
    assert "Did you mean" not in str(caught.value)


@pytest.mark.parametrize(
    "change",
    [
        COUPLE | gets(survivor_share=2.25),
        {"essentials_confidence": 2.25},
        {"allocation": {"limits": {"stock": {"max": 2.25}}}},
        {"market": {"correlations": [[1, 2.25], [2.25, 1]]}},
    ],
)
def test_a_share_a_little_above_one_is_not_taken_for_a_percentage(change):
    with pytest.raises(InputError, match="Must be a fraction") as caught:
        validate(Plan, SINGLE | change)
    assert "0.0225" not in str(caught.value)
