import pytest

from stayfunded.errors import InputError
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
