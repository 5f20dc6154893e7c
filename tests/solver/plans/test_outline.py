import pytest

from stayfunded.plans.models.streams import BY_RETIREMENT
from stayfunded.plans.outline import outline_of
from stayfunded.plans.parsing import validate
from stayfunded.plans.plan import Plan
from stayfunded.plans.schedule import schedule_of

COUPLE = {
    "start_date": "2027-01-01",
    "initial_wealth": 1000,
    "tax_rate": 0.2,
    "lives": [
        {"name": "a", "birth_date": "1965-06-14", "sex": "male"},
        {"name": "b", "birth_date": "1968-08-29", "sex": "female"},
    ],
    "retirement": {"age": 66},
    "deposits": [
        {"amount": 24, "until_retirement": True},
        {"amount": 48, "first_age": 67, "last_age": 80, "life": "b"},
        {"amount": 5, "at_retirement": True},
    ],
    "withdrawals": [
        {"amount": 96, "from_retirement": True},
        {"amount": 48, "first_date": "2020-01-01", "last_date": "2030-04-30"},
        {"amount": 200, "year": 3},
    ],
}


def periods(plan):
    return [(span.first, span.last) for span in schedule_of(validate(Plan, plan)).all_spans]


def with_dates(plan, dates_of, *also_removed):
    streams = outline_of(validate(Plan, plan)).streams

    def dated(pointer, stream):
        removed = ("age", "year", "date", *also_removed)
        kept = {field: value for field, value in stream.items() if not field.endswith(removed)}
        return kept | dates_of(streams[pointer])

    return plan | {
        side: [dated(f"/{side}/{index}", stream) for index, stream in enumerate(plan[side])]
        for side in ("deposits", "withdrawals")
    }


@pytest.mark.parametrize("per_year", [1, 4, 12])
@pytest.mark.parametrize("unit", ["year", "age", "date"])
def test_restated_dates_pay_in_the_same_periods(per_year, unit):
    plan = COUPLE | {"periods_per_year": per_year}
    restated = with_dates(plan, lambda stream: stream.dates[unit])
    assert periods(restated) == periods(plan)
    assert unit in restated["withdrawals"][2]


@pytest.mark.parametrize("per_year", [1, 4, 12])
def test_untied_dates_pay_in_the_same_periods_without_retirement(per_year):
    plan = COUPLE | {"periods_per_year": per_year}
    untied = with_dates(plan, lambda stream: stream.untied_dates, *BY_RETIREMENT)
    assert periods(untied | {"retirement": None}) == periods(plan)


def test_a_households_ages_roles_and_payments_today():
    outline = outline_of(validate(Plan, COUPLE | {"periods_per_year": 12}))
    assert outline.ages == pytest.approx([61 + 7 / 12, 58 + 4 / 12])
    assert (outline.retirement.age, str(outline.retirement.date)) == (66, "2031-06-01")
    assert (outline.main_spending, outline.main_saving) == ("/withdrawals/0", "/deposits/0")
    assert outline.flow_now == pytest.approx(2 - 4 / 0.8)
    assert outline.tracks_survivors
