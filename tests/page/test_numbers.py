import pytest

from stayfunded.goal_seek.unknowns.retirement import Retirement
from stayfunded.plans.plan import Plan
from stayfunded.plans.schedule import schedule_of


@pytest.fixture(scope="module")
def call(tab, service):
    """Calls a function that one of the page's modules exports."""
    tab.goto(f"{service.url}/healthz")

    def call(module, function, argument):
        script = f"async (value) => (await import('/static/{module}.js')).{function}(value)"
        return tab.evaluate(script, argument)

    return call


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        ("MONEY", "1,200,000", 1200000),
        ("MONEY", " $40,000 ", 40000),
        ("MONEY", "$ 1,250.50", 1250.5),
        ("MONEY", "1\u202f200\u00a0000", 1200000),
        ("MONEY", "12,00,000", 1200000),
        ("MONEY", "1.234M", 1234000),
        ("MONEY", "-$5", -5),
        ("MONEY", "0.125", 0.125),
        ("PERCENT", "8.3 %", 0.083),
        ("PERCENT", "\u22122", -0.02),
        ("PERCENT", "0,25", 0.0025),
        ("PERCENT", ".5", 0.005),
        ("YEARS", "65.5", 65.5),
    ],
)
def test_a_number_is_read_as_people_type_it(call, kind, text, value):
    assert call("editor/numbers", f"{kind}.parse", text) == value
    assert (
        call("editor/numbers", f"{kind}.parse", call("editor/numbers", f"{kind}.show", value))
        == value
    )


@pytest.mark.parametrize(
    "text", ["1,20", "40.000", "1.200.000", "1.200,50", "0,500", "4O", "$", "k"]
)
def test_an_amount_that_is_in_doubt_is_not_guessed_at(call, text):
    assert call("editor/numbers", "MONEY.parse", text) is None


@pytest.mark.parametrize(
    ("probability", "text"),
    [(1, "100%"), (0.9996, ">99.9%"), (0.95304, "95.3%"), (0.0004, "<0.1%"), (0, "0%")],
)
def test_only_a_sure_thing_reads_as_sure(call, probability, text):
    assert call("format", "chance", probability) == text


def test_rounded_shares_sum_to_the_whole(call):
    thirds = call("format", "shares", dict.fromkeys("abc", 1 / 3))
    assert thirds == [["a", "33.4%"], ["b", "33.3%"], ["c", "33.3%"]]


BORN = {
    "start_date": "2027-01-31",
    "periods_per_year": 12,
    "lives": [
        {"name": "a", "birth_date": "1961-02-10", "sex": "male"},
        {"name": "b", "birth_date": "1964-08-29", "sex": "female"},
    ],
}


@pytest.mark.parametrize(
    "plan",
    [
        {
            "periods_per_year": 4,
            "lives": [{"age": 70, "sex": "male"}],
            "cash_flows": [-7, 100],
            "deposits": [{"amount": 40, "growth": 0.1}, {"amount": 3, "year": 0}],
            "withdrawals": [
                {"amount": 200, "first_age": 70},
                {"amount": 90, "first_year": 0.25},
                {"amount": 11, "age": 70},
            ],
        },
        {
            "tax_rate": 0.2,
            "retirement": {"year": 0},
            "deposits": [
                {"amount": 30, "after_tax": True},
                {"amount": 9, "until_retirement": True},
            ],
            "withdrawals": [
                {"amount": 50, "from_retirement": True},
                {"amount": 7, "at_retirement": True},
            ],
        },
        BORN
        | {
            "tax_rate": 0.2,
            "deposits": [
                {"amount": 12, "first_age": 66},  # nearest to the start, though after it
                {"amount": 24, "first_age": 63, "life": "b"},
                {"amount": 48, "first_age": 60, "life": "b"},
                {"amount": 96, "last_age": 65},
            ],
            "withdrawals": [
                {"amount": 120, "first_date": "2020-01-01", "last_date": "2027-01-31"},
                {"amount": 240, "last_date": "2027-01-30"},
                {"amount": 5, "date": "2027-01-30"},
                {"amount": 7, "date": "2027-02-14"},
                {"amount": 9, "date": "2027-02-15"},
            ],
        },
    ],
)
def test_todays_flow_is_the_one_that_the_service_pays(call, plan):
    plan = plan | {"initial_wealth": 1000, "years": 2}
    balance, _ = schedule_of(Plan.model_validate(plan)).net_flows
    assert 1000 + call("plan/schedule", "flowNow", plan) == pytest.approx(balance)


@pytest.mark.parametrize(
    "plan",
    [
        {
            "lives": [{"age": 50, "sex": "male"}],
            "deposits": [{"amount": 9, "last_age": 59}, {"amount": 5, "first_age": 62}],
            "withdrawals": [{"amount": 40, "first_age": 60}, {"amount": 4, "first_age": 61}],
            "goals": [{"name": "trip", "amount": 9, "age": 60}],
        },
        {
            "years": 40,
            "deposits": [{"amount": 70, "last_year": 9}, {"amount": 9, "last_year": 9}],
            "withdrawals": [{"amount": 40}],
        },
        {
            "years": 40,
            "retirement": {"year": 10},
            "deposits": [{"amount": 10, "last_year": 11, "until_retirement": True}],
            "withdrawals": [{"amount": 40, "from_retirement": True}],
        },
        BORN
        | {
            "deposits": [{"amount": 9, "last_date": "2033-01-30"}],
            "withdrawals": [{"amount": 40, "first_date": "2033-01-31"}],
            "goals": [{"name": "trip", "amount": 9, "first_age": 70, "last_age": 80, "life": "b"}],
        },
    ],
)
@pytest.mark.parametrize("years", [-2, 3])
def test_the_slider_moves_retirement_as_the_goal_seek_does(tab, call, plan, years):
    def dates(moved):
        return [(span.pointer, span.first, span.last) for span in schedule_of(moved).all_spans]

    marked = call("plan/retirement", "withRetirementAhead", plan)
    assert dates(Plan.model_validate(marked)) == dates(Plan.model_validate(plan))
    script = """async ([plan, years]) =>
        (await import('/static/plan/retirement.js')).withRetirementMoved(plan, years)"""
    slid = Plan.model_validate(tab.evaluate(script, [marked, years]))
    retirement = Retirement.of(Plan.model_validate(marked))
    sought = retirement.plan_with(retirement.date // slid.periods_per_year + years)
    assert dates(slid) == dates(sought) != dates(retirement.plan)
