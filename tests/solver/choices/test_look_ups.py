"""What a policy with choices says: in its result, in look-ups, in slices and in exports."""

from functools import cache

import numpy as np
import pytest

import stayfunded
from stayfunded.errors import InputError
from stayfunded.policy.export import export_table
from stayfunded_store.cache.columns import Column, cut_columns
from stayfunded_store.cache.packing import unpack
from stayfunded_store.cache.placement import Place, Placement
from stayfunded_store.cache.slices import Slice, cut_slice
from tests.solver.choices.plans import COUPLE, PLANS, WIDOW, without_choices

BALANCES = np.linspace(0, 900000, 181).tolist()
PLACES = [
    ("widow", {}),
    ("widow", {"taken": "downsize"}),
    ("couple", {"current": "40%"}),
    ("couple", {"current": "70%", "alive": "Bo"}),
    ("couple", {"current": "10%", "alive": "Al", "taken": "cut back"}),
    ("fixed term", {}),
]


@cache
def solved(name):
    return stayfunded.solve(PLANS[name])


def objective(solution):
    plan = solution.plan
    weight = plan.shortfall_weight
    value = (1 - weight) * solution.success_probability + weight * (solution.funded_share or 0)
    for goal, share in zip(plan.goals, solution.goals, strict=True):
        value += goal.importance * share.funded_share
    for choice, chance in zip(plan.choices, solution.choices, strict=True):
        value -= choice.reluctance * chance.probability
    return value


@pytest.mark.parametrize("wealth", [250000, 380000, 450000, 700000])
def test_a_choice_on_one_date_is_the_better_of_two_plain_plans(wealth):
    income, price = {"amount": 25000}, 270000
    choice = {"name": "buy", "year": 0, "deposits": [income], "price": price, "reluctance": 0.02}
    plan = WIDOW | {"initial_wealth": wealth, "choices": [choice]}
    waits = stayfunded.solve(without_choices(plan)).success_probability
    buys = 0.0
    if wealth >= price:
        changes = {"initial_wealth": wealth - price, "deposits": [*plan["deposits"], income]}
        buys = stayfunded.solve(without_choices(plan, **changes)).success_probability
    solution, is_better = stayfunded.solve(plan), buys - 0.02 > waits
    assert solution.take == ("buy" if is_better else None)
    assert solution.choices[0].probability == is_better
    assert solution.success_probability == pytest.approx(buys if is_better else waits, abs=5e-4)


@pytest.mark.parametrize("name", PLANS)
def test_no_choice_lowers_the_objective(name):
    plan = PLANS[name]
    fewer = [plan | {"choices": plan["choices"][:count]} for count in range(len(plan["choices"]))]
    values = [*(objective(stayfunded.solve(it)) for it in fewer), objective(solved(name))]
    assert np.diff(values).min() > -3e-4
    assert values[-1] > values[0] + 0.01


def test_after_a_choice_the_policy_is_that_of_the_changed_plan():
    plain = stayfunded.solve(
        without_choices(WIDOW, deposits=[*WIDOW["deposits"], {"amount": 30000}])
    )
    for wealth in (10000, 30000, 60000):
        got = solved("widow").allocation(year=5, wealth=wealth, taken="annuity")
        want = plain.allocation(year=5, wealth=wealth)
        assert got["take"] is None
        assert got["success_probability"] == pytest.approx(want["success_probability"], abs=1e-3)


def test_taking_a_choice_gives_the_advice_for_after_it():
    solution = solved("fixed term")
    now = solution.allocation(year=7, wealth=110000)
    after = solution.allocation(year=7, wealth=190000, taken="downsize")
    assert now["take"] == "downsize"
    assert now["weights"] == pytest.approx(after["weights"], abs=1e-6)
    assert now["success_probability"] == pytest.approx(after["success_probability"], abs=1e-6)
    assert now["safe_wealth"] == solution.allocation(year=7, wealth=1e7)["safe_wealth"]


def test_a_choice_is_closed_once_its_life_has_ended():
    def offered(alive):
        periods = solved("couple").table(alive=alive)["periods"]
        return {it["choice"] for period in periods for it in period["take"]}

    assert offered("Bo") == {"annuity", "cut back"}
    assert offered("Al") == {"cut back"}


def test_an_unknown_choice_is_refused():
    with pytest.raises(InputError, match=r"/taken: No choice is named .* Did you mean"):
        solved("widow").allocation(year=1, wealth=1, taken="anuity")
    with pytest.raises(InputError, match="no `choices`"):
        stayfunded.solve(without_choices(WIDOW)).allocation(year=1, wealth=1, taken="annuity")


@pytest.mark.parametrize(("name", "names"), PLACES)
def test_the_export_gives_the_look_ups(name, names):
    solution = solved(name)
    for period in solution.table(last_year=9, **names)["periods"][::3]:
        weights = np.transpose(period["weights"])
        for wealth in BALANCES:
            want = solution.allocation(year=period["year"], wealth=wealth, **names)
            chance = np.interp(wealth, period["wealth"], period["success_probability"])
            held = [np.interp(wealth, period["wealth"], column) for column in weights]
            taken = [
                it["choice"]
                for it in period["take"]
                if it["from_wealth"] <= wealth < (it["to_wealth"] or np.inf)
            ]
            paid = [it["goals"] for it in period.get("pay", ()) if it["from_wealth"] <= wealth]
            assert chance == pytest.approx(want["success_probability"], abs=1e-3)
            assert held == pytest.approx([*want["weights"].values()], abs=1e-3)
            assert taken == [want["take"]] * bool(want["take"])
            assert [[], *paid][-1] == want["pay"]


@pytest.mark.parametrize(("name", "names"), PLACES)
def test_slices_and_columns_answer_as_the_whole_table_does(name, names):
    solution = solved(name)
    policy = solution._policy
    _, state, held = Slice.from_bytes(cut_slice(policy, "key")).place_for(0, names)
    kept = Slice.from_bytes(cut_slice(policy, "key", Placement(Place(3, state, held))))
    [(_, packed)] = cut_columns(policy, "key", [(state, held)], 0)
    column = Column(kept, state, held, unpack(packed))
    for wealth in BALANCES[::3]:
        query = {"year": 3, "wealth": wealth, "confidence": max(wealth / BALANCES[-1], 0.01)}
        query |= {"explain": True, **names}
        assert kept.allocation(**query) == column.allocation(**query) == policy.allocation(**query)
    assert export_table(column.policy) == solution.table(**names)


@pytest.mark.parametrize(("name", "names"), PLACES)
def test_the_wealth_for_a_confidence_is_the_least_that_has_it(name, names):
    def look_up(wealth, **more):
        return solved(name).allocation(year=3, wealth=wealth, **names, **more)

    for confidence in (0.5, 0.9, 0.97):
        least = look_up(0, confidence=confidence)["wealth_for_confidence"]
        assert look_up(least)["success_probability"] >= confidence - 1e-7
        below = [wealth for wealth in (*BALANCES, least - 1) if 0 <= wealth < least]
        assert all(look_up(wealth)["success_probability"] < confidence for wealth in below)


@pytest.mark.parametrize(("name", "names"), PLACES)
@pytest.mark.parametrize("price_level", [None, 1.1])
def test_the_advice_holds_just_as_far_as_is_said(name, names, price_level):
    def look_up(wealth, **more):
        return solved(name).allocation(
            year=3, wealth=wealth, price_level=price_level, **names, **more
        )

    def advice(wealth):
        return [look_up(wealth)[field] for field in ("portfolio", "pay", "take")]

    for wealth in BALANCES[::9]:
        low, high = look_up(wealth, explain=True)["advice_holds_between"]
        assert low <= wealth <= (high or np.inf)
        assert all(advice(it) == advice(wealth) for it in np.linspace(low, high or 1e7, 40))
        assert low == 0 or advice(low - 0.01) != advice(wealth)
        assert high is None or advice(high + 0.01) != advice(wealth)
    assert "advice_holds_between" not in look_up(1.0)


def test_a_look_up_warns_of_a_forgotten_portfolio_and_of_wild_inflation():
    def warnings(**query):
        return solved("couple").allocation(wealth=400000, **query).get("warnings")

    assert warnings(year=2, current="40%", price_level=1.69) is None
    assert warnings(year=0, current="40%", price_level=1.1) is None
    [free] = warnings(year=2)
    [inflated] = warnings(year=2, current="40%", price_level=1.7)
    assert "`current` is left out" in free
    assert "over 30% inflation" in inflated
    assert "warnings" not in solved("widow").allocation(year=2, wealth=1)


def test_a_choice_that_is_never_taken_gets_a_warning():
    dear = COUPLE["choices"][1] | {"reluctance": 10}
    past = {"name": "past", "last_age": 70, "proceeds": 1000}
    too_dear, too_late = stayfunded.solve(COUPLE | {"choices": [dear, past]}).warnings
    assert '"cut back" is never taken' in too_dear
    assert "write 0.1" in too_dear
    assert "Its dates leave no period" in too_late
    assert not solved("widow").warnings
