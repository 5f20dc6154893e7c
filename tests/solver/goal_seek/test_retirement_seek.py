import datetime as dt

import pytest

from stayfunded.errors import InputError
from stayfunded.goal_seek.request import GoalSeekRequest
from stayfunded.plans.parsing import validate
from stayfunded.plans.schedule import schedule_of
from tests.solver.questions import CountingSolve, mistakes_in, probability_of, seek


def stream(name, amount=1, **dates):
    return {"name": name, "amount": amount, **dates}


def woman(age):
    return [{"age": age, "sex": "female"}]


def request(plan, **names):
    return {"plan": plan, "solve_for": "retirement_year", "confidence": 0.9, **names}


def retiring(plan, year, **names):
    return validate(GoalSeekRequest, request(plan, **names)).unknown().plan_with(year)


def periods_of(plan):
    return {span.stream.name: (span.first, span.last) for span in schedule_of(plan).all_spans}


def changes(plan, year, **names):
    """The new first and last period of each stream that moves, or None if it goes."""
    before = periods_of(validate(GoalSeekRequest, request(plan, **names)).plan)
    after = periods_of(retiring(plan, year, **names))
    return {name: after.get(name) for name in before if after.get(name) != before[name]}


@pytest.mark.parametrize(
    ("wealth", "lives", "deposits", "withdrawals", "year", "words"),
    [
        (
            300_000,
            woman(45),
            [stream("salary", 75_000, last_year=14)],
            [stream("living", 50_000)],
            14,
            'at age 59, when "salary" has ended.',
        ),
        (
            200_000,
            woman(40),
            [stream("saving", 20_000, last_age=44)],
            [stream("living", 45_000, first_year=20)],
            25,
            'at age 65, when "living" starts.',
        ),
        (
            150_000,
            woman(50),
            [stream("saving", 10_000, last_year=9)],
            [
                stream("active", 60_000, first_year=10, last_age=69),
                stream("later", 45_000, first_year=20),
            ],
            21,
            '"saving" has ended and "later" starts. "active" has no payment left',
        ),
        (
            600_000,
            [],
            [stream(name, 12_000, last_year=19) for name in ("mine", "partner")],
            [stream("living", 40_000, first_year=20, last_year=50)],
            8,
            '"mine" and "partner" have ended, and "living" starts.',
        ),
        (
            500_000,
            [],
            [],
            [{"amount": 40_000, "first_year": 5, "last_year": 40}],
            13,
            "/withdrawals/0 starts.",
        ),
    ],
)
def test_reference_retirements(wealth, lives, deposits, withdrawals, year, words):
    plan = {"initial_wealth": wealth, "lives": lives}
    solve = CountingSolve()
    plan |= {"deposits": deposits, "withdrawals": withdrawals}
    result = seek(plan, "retirement_year", 0.9, solve)
    assert (result.value, result.warnings) == (year, [])
    assert words in result.message
    assert len(solve.keys) <= 6


HOUSEHOLD = {
    "years": 40,
    "deposits": [
        stream("his", last_year=9),
        stream("hers", last_year=9),
        stream("inheritance", year=12),
        stream("company pension", first_year=10),
        stream("state pension", first_year=13),
        stream("rent"),
    ],
    "withdrawals": [
        stream("living", 4, first_year=10),
        stream("commuting", last_year=9),
        stream("college", first_year=2, last_year=5),
        stream("camper", year=10),
        stream("wedding", year=11),
        stream("club", first_year=12),
    ],
    "goals": [stream("travel", first_year=10, last_year=24), stream("gift", year=20)],
}


@pytest.mark.parametrize(
    "names", [{}, {"stream": "living"}, {"stream": "hers"}, {"saving_stream": "his"}]
)
def test_all_that_ends_or_starts_at_the_date_moves_and_no_spending_comes_before(names):
    assert changes(HOUSEHOLD, 10, **names) == {}
    assert changes(HOUSEHOLD, 15, **names) == {
        **dict.fromkeys(["his", "hers", "commuting"], (0, 14)),
        **dict.fromkeys(["company pension", "living", "club"], (15, None)),
        "camper": (15, 15),
        "travel": (15, 24),
    }
    assert changes(HOUSEHOLD, 0, **names) == {
        **dict.fromkeys(["his", "hers", "commuting"]),
        **dict.fromkeys(["company pension", "living"], (0, None)),
        "camper": (0, 0),
        "travel": (0, 24),
    }


def test_kept_streams_stay():
    kept = ["company pension", "club"]
    assert changes(HOUSEHOLD, 15).keys() - changes(HOUSEHOLD, 15, keep_dates=kept).keys() == {*kept}


@pytest.mark.parametrize(
    ("deposits", "withdrawals", "names", "moved"),
    [
        # "To year 10" and "from year 10" are one date.
        ({"job": (0, 10)}, {"living": (10, 40)}, {}, {"job": (0, 6), "living": (7, 40)}),
        # One of a couple works on.
        ({"a": (0, 9), "b": (0, 10)}, {"living": (10, 40)}, {}, {"a": (0, 6), "living": (7, 40)}),
        ({"a": (0, 9), "b": (0, 14)}, {"living": (10, 40)}, {"stream": "b"}, {"b": (0, 6)}),
        ({"a": (0, 9), "b": (0, 14)}, {"living": (0, 40)}, {"stream": "a"}, {"a": (0, 6)}),
        ({"job": (0, 9)}, {"living": (0, 40)}, {"stream": "living"}, {"job": (0, 6)}),
        ({"job": (0, 9)}, {"living": (0, 40), "care": (30, 40)}, {}, {"job": (0, 6)}),
        ({"job": (0, 9)}, {"active": (0, 19), "later": (20, 40)}, {}, {"job": (0, 6)}),
        ({"bridge": (20, 24)}, {"living": (20, 40)}, {}, {"bridge": (7, 24), "living": (7, 40)}),
        ({"bridge": (22, 26)}, {"living": (20, 40)}, {}, {"living": (7, 40)}),
        ({}, {"active": (10, 19), "later": (20, 40)}, {}, {"active": (7, 19)}),
        ({}, {"college": (2, 5), "living": (20, 40)}, {}, {"living": (7, 40)}),
        ({}, {"bus": (0, 9), "living": (10, 40)}, {}, {"bus": (0, 6), "living": (7, 40)}),
        # A deposit that is named ends at retirement, wherever it ended before.
        ({"job": (0, 2)}, {"living": (20, 40)}, {"stream": "living"}, {"living": (7, 40)}),
        (
            {"job": (0, 2)},
            {"living": (20, 40)},
            {"saving_stream": "job"},
            {"job": (0, 6), "living": (7, 40)},
        ),
        ({"job": (0, None)}, {"living": (0, 40)}, {"saving_stream": "job"}, {"job": (0, 6)}),
    ],
)
def test_date_is_found(deposits, withdrawals, names, moved):
    assert changes(dated(deposits, withdrawals), 7, **names) == moved


def dated(deposits, withdrawals):
    """Living costs are thrice any other stream."""
    return {
        side: [
            stream(name, 3 if name == "living" else 1, first_year=first, last_year=last)
            for name, (first, last) in streams.items()
        ]
        for side, streams in (("deposits", deposits), ("withdrawals", withdrawals))
    }


@pytest.mark.parametrize(
    ("deposits", "withdrawals", "names", "at", "words"),
    [
        ({"a": (0, 9), "b": (0, 14)}, {"living": (0, 40)}, {}, "/stream", 'year 15, when "b" ends'),
        ({"a": (0, 4)}, {"loan": (0, 24), "living": (20, 40)}, {}, "/stream", '"a", "living"'),
        (
            {"a": (0, 9), "b": (0, 14)},
            {"living": (0, 40)},
            {"stream": "living"},
            "/saving_stream",
            '"a", "b"',
        ),
        ({"pension": (5, None)}, {"living": (0, 40)}, {}, "/plan/deposits", "no retirement ahead"),
        ({}, {"living": (5, 40)}, {"keep_dates": ["livng"]}, "/keep_dates/0", 'mean "living"'),
        (
            {},
            {"living": (5, 40)},
            {"stream": "living", "keep_dates": ["living"]},
            "/keep_dates",
            "also named",
        ),
    ],
)
def test_date_in_doubt_is_asked_for(deposits, withdrawals, names, at, words):
    body = request(dated(deposits, withdrawals), **names)
    assert words in mistakes_in(GoalSeekRequest, body)[at]


def test_plan_without_regular_spending_has_no_retirement():
    plan = {"deposits": [stream("saving", last_year=9)], "target_wealth": 20, "years": 20}
    assert "no spending" in mistakes_in(GoalSeekRequest, request(plan))["/plan/withdrawals"]


def test_retirement_that_would_crowd_the_goals_is_refused():
    early = [stream(f"early {number}", year=0) for number in range(6)]
    plan = dated({}, {"living": (5, 40)}) | {"goals": [*early, stream("travel", first_year=5)]}
    assert "due at once" in mistakes_in(GoalSeekRequest, request(plan))["/plan"]


@pytest.mark.parametrize("per_year", [1, 4, 12])
@pytest.mark.parametrize("born", ["1972-01-01", "1972-06-14", "1972-12-31"])
@pytest.mark.parametrize("year", [0, 3, 17])
def test_every_way_of_dating_moves_to_the_same_period(per_year, born, year):
    couple = [
        {"name": "he", "birth_date": "1965-03-20", "sex": "male"},
        {"name": "she", "birth_date": born, "sex": "female"},
    ]
    plan = {"start_date": "2027-01-01", "periods_per_year": per_year, "lives": couple}
    living = stream("living", first_age=65, life="she", survivor_share=0.7)
    [(date, _)] = periods_of(
        validate(GoalSeekRequest, request(plan | {"withdrawals": [living]})).plan
    ).values()
    day = dt.date(2027 + date // per_year, 1 + date % per_year * 12 // per_year, 1)
    plan["deposits"] = [
        stream("by age", first_age=30, last_age=64, life="she"),
        stream("by date", first_date="2001-05-01", last_date=str(day - dt.timedelta(1))),
        stream("over", last_date="2020-01-01"),
    ]
    plan["withdrawals"] = [
        living,
        stream("club", first_date=str(day)),
        stream("boat", first_year=date / per_year),
        stream("party", age=65, life="she"),
    ]
    moved = year * per_year
    assert changes(plan, year) == {
        **dict.fromkeys(["by age", "by date"], (0, moved - 1) if year else None),
        **dict.fromkeys(["living", "club", "boat"], (moved, None)),
        "party": (moved, moved),
    }


def test_message_gives_the_day_and_each_age():
    plan = {
        "start_date": "2027-01-01",
        "initial_wealth": 12,
        "years": 30,
        "lives": [
            {"name": "he", "birth_date": "1965-03-20", "sex": "male"},
            {"name": "she", "age": 55, "sex": "female"},
        ],
        "deposits": [stream("salary", 2, life="she", last_age=59)],
        "withdrawals": [stream("living")],
    }
    result = seek(plan, "retirement_year", 0.9)
    year = result.value
    ages = f'"he" at age {61 + year} and "she" at age {55 + year}'
    assert f"in year {year}, on {2027 + year}-01-01, with {ages}, when" in result.message
    assert result.plan.deposits[0].last_age == 54 + year


LIVING = stream("living", first_year=12, last_year=24)


@pytest.mark.parametrize(
    "plan",
    [
        # The pension that comes with retirement is more than is spent, so waiting loses money.
        {
            "initial_wealth": 1,
            "deposits": [stream("pension", 2, first_year=12)],
            "withdrawals": [LIVING, stream("loan", 20, year=15)],
        },
        # Work costs more than it brings, but retiring at once is too dear.
        {
            "initial_wealth": 17,
            "withdrawals": [
                LIVING | {"amount": 0.5},
                stream("city", 1.5, last_year=11),
                stream("house", 14, year=12),
            ],
        },
        # Once it is within reach, the goal is worth a risk.
        {
            "initial_wealth": 12,
            "withdrawals": [LIVING | {"first_year": 8}],
            "goals": [stream("boat", 3, year=0, importance=0.5)],
        },
    ],
)
@pytest.mark.slow
def test_earliest_year_is_found_where_later_can_be_worse(plan):
    plans = [retiring(plan, year, stream="living") for year in range(25)]
    chances = [probability_of(moved.model_dump()) for moved in plans]
    assert chances != sorted(chances)
    for confidence in (0.6, 0.9):
        earliest = next((year for year, it in enumerate(chances) if it >= confidence), None)
        assert seek(plan, "retirement_year", confidence, stream="living").value == earliest


def test_what_a_move_may_get_wrong_is_warned_of():
    plan = dated({"job": (0, 9), "pension": (10, None)}, {"living": (10, 30)})
    [moved] = seek(plan | {"initial_wealth": 60}, "retirement_year", 0.9).warnings
    assert '"pension" moved with retirement' in moved
    plan["withdrawals"].append(stream("wedding", year=11))
    warnings = seek(plan | {"cash_flows": [0, 1]}, "retirement_year", 1).warnings
    assert '"wedding" keeps its date' in warnings[1]
    assert "`cash_flows` keep their dates" in warnings[2]


SALARY, COSTS = stream("salary", 70_000, last_age=61), stream("living", 50_000)
SAVING, RETIRED = stream("saving", 20_000, last_age=59), stream("living", 50_000, first_age=60)
RENT, CARE = stream("rent", 5000, last_age=74), stream("care", 10_000, first_age=75)
BENEFIT = stream("benefit", 2000, last_age=54)


def college(first_age, amount=30_000):
    return stream("college", amount, first_age=first_age, last_age=first_age + 3)


def at_51(deposits, withdrawals, wealth=300_000):
    plan = {"initial_wealth": wealth, "lives": woman(51)}
    return plan | {"deposits": deposits, "withdrawals": withdrawals}


@pytest.mark.parametrize(
    ("deposits", "withdrawals", "meant"),
    [
        ([SALARY, RENT], [COSTS, CARE], "salary"),
        ([SALARY, RENT | {"amount": 80_000}], [COSTS, CARE], "salary"),
        ([SALARY, RENT], [COSTS | {"last_age": 74}, CARE | {"amount": 45_000}], "salary"),
        ([SALARY, RENT], [COSTS, CARE | {"first_age": 74}], "salary"),
        ([SALARY, BENEFIT], [COSTS, college(55)], "salary"),
        ([BENEFIT], [RETIRED, college(55, 60_000)], "living"),
        ([SAVING | {"last_age": 60}, RENT], [RETIRED, CARE], "living"),
        ([RENT], [RETIRED], "living"),
    ],
)
def test_side_streams_are_not_taken_for_the_retirement(deposits, withdrawals, meant):
    plan = at_51(deposits, withdrawals)
    assert changes(plan, 7) == changes(plan, 7, stream=meant)
    assert meant in changes(plan, 7)


@pytest.mark.parametrize(
    ("deposits", "withdrawals", "meant"),
    [
        ([SALARY, RENT], [COSTS, CARE | {"amount": 90_000}], "salary"),
        ([SAVING | {"last_age": 52}], [RETIRED, college(53, 90_000)], "living"),
    ],
)
def test_a_large_side_stream_leaves_the_date_in_doubt(deposits, withdrawals, meant):
    mistakes = mistakes_in(GoalSeekRequest, request(at_51(deposits, withdrawals)))
    assert f'when "{meant}"' in mistakes["/stream"]
    assert "Give the plan a `retirement`" in mistakes["/stream"]


@pytest.mark.parametrize(
    ("deposits", "withdrawals", "moved"),
    [
        ([SALARY, BENEFIT, RENT], [COSTS, stream("club", 900, first_age=62)], {"salary", "club"}),
        ([SAVING, RENT | {"amount": 90_000}], [RETIRED], {"saving", "living"}),
        ([SAVING], [RETIRED, college(53, 60_000)], {"saving", "living"}),
        ([SALARY], [COSTS | {"first_year": 1}], {"salary"}),
        ([SALARY], [COSTS, college(61, 60_000)], {"salary"}),
        ([SALARY | {"last_age": 52}], [COSTS | {"first_year": 1}], {"salary"}),
        ([SALARY], [COSTS, stream("care", 60_000, first_age=85)], {"salary"}),
        ([SAVING], [RETIRED, college(59)], {"saving", "living"}),
        (
            [SAVING | {"last_age": 60}],
            [
                stream("mortgage", 20_000, last_age=85),
                stream("active", 60_000, first_age=60, last_age=63),
                RETIRED | {"first_age": 64},
            ],
            {"saving", "active"},
        ),
    ],
)
def test_side_streams_do_not_unsettle_a_clear_retirement(deposits, withdrawals, moved):
    assert changes(at_51(deposits, withdrawals), 7).keys() == moved


@pytest.mark.parametrize(("wealth", "age"), [(300_000, 64), (900_000, 55)])
def test_salary_that_is_named_moves_alone(wealth, age):
    plan = at_51([SALARY, RENT], [COSTS, CARE], wealth)
    assert 51 + seek(plan, "retirement_year", 0.9, stream="salary").value == age


def test_unreachable_retirement_names_what_was_moved():
    result = seek(at_51([SALARY, RENT], [COSTS, CARE]), "retirement_year", 0.9, stream="care")
    assert result.outcome == "unreachable"
    assert 'year 24 for the planned retirement, and moved "rent" and "care"' in result.message


@pytest.mark.parametrize("names", [{}, {"stream": "salary"}])
def test_bill_that_starts_before_the_salary_ends_is_paid(names):
    result = seek(at_51([SALARY], [COSTS, college(61)]), "retirement_year", 0.9, **names)
    assert 51 + result.value == 67
    assert periods_of(result.plan)["college"] == (10, 13)
    [warning] = result.warnings
    assert "keeps its dates" in warning


@pytest.mark.parametrize(
    ("bill", "side", "wealth", "words"),
    [
        (college(63), "withdrawals", 300_000, "from 4 to 1"),
        (college(62), "withdrawals", 300_000, "from 4 to 0"),
        (college(62), "withdrawals", 3_000_000, "from 4 to 15"),
        (college(62), "goals", 3_000_000, "from 4 to 15"),
        (stream("loan", 9000, last_age=61), "withdrawals", 3_000_000, "from 11 to 0"),
    ],
)
def test_bill_that_loses_or_gains_payments_is_warned_of(bill, side, wealth, words):
    plan = at_51([SALARY], [COSTS], wealth)
    plan[side] = [*plan.get(side, []), bill]
    [warning] = seek(plan, "retirement_year", 0.9).warnings
    assert all(it in warning for it in (f'"{bill["name"]}"', f"{words}.", "`keep_dates`"))
    assert seek(plan, "retirement_year", 0.9, keep_dates=[bill["name"]]).warnings == []


@pytest.mark.parametrize("deposits", [[SAVING], [SAVING, RENT]])
@pytest.mark.parametrize("kept", [["living"], ["saving", "living"]])
def test_keeping_what_marks_the_retirement_is_blamed(deposits, kept):
    body = request(at_51(deposits, [RETIRED]), keep_dates=kept)
    assert 'year 9, when "living" starts' in mistakes_in(GoalSeekRequest, body)["/keep_dates"]


def test_kept_streams_leave_the_rest_to_move():
    plan = at_51([SAVING], [RETIRED])
    assert changes(plan, 7, stream="saving", keep_dates=["living"]) == {"saving": (0, 6)}
    plan = at_51([SALARY, RENT], [COSTS, CARE])
    assert changes(plan, 7, keep_dates=["rent", "care"]) == {"salary": (0, 6)}


STEP = stream("part-time", 55_000, first_age=57, last_age=64)


@pytest.mark.parametrize(
    ("deposits", "withdrawals", "names", "blamed"),
    [
        ([SALARY | {"last_age": 56}, STEP], [COSTS], {"stream": "part-time"}, "salary"),
        ([SALARY | {"last_age": 56}, STEP], [COSTS], {"stream": "salary"}, "part-time"),
        ([SAVING, {"amount": 9000, "last_age": 57}], [RETIRED], {}, "/deposits/1"),
        ([SAVING, stream("consulting", 9000, first_age=62, last_age=66)], [RETIRED], {}, "consult"),
        ([SALARY | {"last_age": 56}, STEP | {"amount": 70_000}], [COSTS], {}, "salary"),
        ([SAVING, stream("b", 20_000, last_age=64)], [RETIRED, CARE | {"first_age": 65}], {}, "b"),
        ([stream("salary", 20_000)], [RETIRED], {}, "salary"),
    ],
)
def test_an_answer_that_counts_on_later_pay_is_refused(deposits, withdrawals, names, blamed):
    with pytest.raises(InputError, match=f"{blamed}.*would go on.*`until_retirement`"):
        seek(at_51(deposits, withdrawals, 900_000), "retirement_year", 0.9, **names)


def test_pay_may_go_on_if_it_is_kept_or_the_partners():
    plan = at_51([SALARY, stream("her salary", 20_000, last_age=64)], [COSTS], 900_000)
    assert seek(plan, "retirement_year", 0.9, keep_dates=["her salary"]).value < 11
    assert seek(plan | {"lives": woman(51) * 2}, "retirement_year", 0.9, stream="salary").value < 11


def test_income_that_ends_in_retirement_is_not_taken_for_it():
    ladder = stream("ladder", 60_000, first_age=58, last_age=69)
    assert changes(at_51([ladder], [RETIRED]), 7) == {"living": (7, None)}


UNTIL = {"until_retirement": True}
MARKED = at_51([SALARY | {"last_age": 56} | UNTIL, STEP | UNTIL], [COSTS], 600_000)


@pytest.mark.parametrize(
    ("retirement", "more", "moved"),
    [
        ({"age": 65}, {}, {"age": 54}),
        ({"year": 14}, {}, {"year": 3}),
        ({"date": "2040-05-06"}, {"start_date": "2027-02-01"}, {"date": "2030-02-01"}),
        (
            {"age": 65, "life": "she"},
            {"start_date": "2027-01-01", "periods_per_year": 12}
            | {"lives": [{"name": "she", "birth_date": "1975-06-14", "sex": "female"}]},
            {"date": "2030-01-01", "life": "she"},
        ),
    ],
)
def test_a_marked_plan_changes_only_its_retirement(retirement, more, moved):
    plan = validate(GoalSeekRequest, request(MARKED | more | {"retirement": retirement})).plan
    dumped = retiring(plan, 3).model_dump(exclude_unset=True)
    assert dumped == plan.model_dump(exclude_unset=True) | {"retirement": moved}


@pytest.mark.parametrize("wealth", [400_000, 900_000])
def test_the_answer_for_a_marked_plan_is_the_earliest_that_succeeds(wealth):
    plan = MARKED | {"initial_wealth": wealth, "retirement": {"age": 65}}
    year = seek(plan, "retirement_year", 0.8).value
    before, then = (probability_of(plan | {"retirement": {"year": it}}) for it in (year - 1, year))
    assert before < 0.8 <= then


def test_a_marked_plan_warns_of_pay_that_does_not_follow_it():
    plan = at_51([SAVING | UNTIL, stream("bonus", 900)], [COSTS | {"from_retirement": True}], 1)
    plan |= {"retirement": {"age": 55}}
    stops, goes_on, *_ = seek(plan, "retirement_year", 0.9).warnings
    assert '"saving" stops at its own end' in stops
    assert '"bonus" goes on' in goes_on


def test_a_marked_plan_needs_a_tied_stream_and_takes_no_names():
    plan = MARKED | {"retirement": {"age": 65}}
    assert "no effect" in mistakes_in(GoalSeekRequest, request(plan, stream="salary"))["/stream"]
    untied = request(plan | {"deposits": [SALARY]})
    assert "No stream refers" in mistakes_in(GoalSeekRequest, untied)["/plan/retirement"]
