"""The same client from a later date, in that day's money.

The new plan has the flows, death rates, returns and limits of the old one's remaining periods. So
solving it gives the old policy's look-up. What cannot be said exactly is refused.
"""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from stayfunded.errors import InputError
from stayfunded.plans.dates import months_after
from stayfunded.plans.limits import MAX_IMPORTANCE, MIN_IMPORTANCE, MIN_MONEY
from stayfunded.plans.mandate import trading_of
from stayfunded.plans.models.household import Household
from stayfunded.plans.models.lives import Life, Lifetime
from stayfunded.plans.models.streams import BY_RETIREMENT
from stayfunded.plans.parsing import validate
from stayfunded.plans.plan import Plan
from stayfunded.plans.schedule import Schedule, schedule_of
from stayfunded.plans.translate import translate
from stayfunded.rolling.place import Place, tidied
from stayfunded.rolling.request import RollForwardRequest, RollForwardResult
from stayfunded.rolling.streams import Fields, rolled_choices, rolled_retirement, rolled_streams

# The fields that may be a list by year, wherever they are within `market` or `allocation`.
_BY_YEAR = {"mean", "volatility", "min", "max", "max_volatility"}


def roll_forward(request: RollForwardRequest) -> RollForwardResult:
    """Raises `InputError`, with the request's pointers, for a date that the plan cannot roll to."""
    place = Place.of(request)
    plan = place.plan
    fields = plan.model_dump(exclude_unset=True, exclude_none=True)
    fields |= {
        "start_date": place.day,
        "lives": [_life(schedule_of(plan).lifetimes[index], place) for index in place.living],
        "target_wealth": place.money(plan.target_wealth),
        "cash_flows": [place.money(flow) for flow in plan.cash_flows[place.period :]],
        "market": _years_dropped(fields.get("market", {}), place),
        "allocation": _allocation(fields.get("allocation", {}), place, request.current),
        "track_survivors": plan.track_survivors and not place.bereaved,
    }
    fields |= _streams_and_horizon(fields, place)
    if not fields["goals"]:
        fields.pop("essentials_confidence", None)

    draft = _validated(fields, place)
    fields |= _opening_balance(draft, request.wealth)
    if len(place.living) == 2 and schedule_of(plan).states > schedule_of(draft).states:
        fields["track_survivors"] = True  # the last stream that changed at a death is over
    _share_importance(fields["goals"], draft, place)
    return RollForwardResult(plan=_validated(fields, place), warnings=[*_warnings(request, place)])


def _life(lifetime: Lifetime, place: Place) -> Fields:
    life, day = lifetime.life, place.day
    fields = life.model_dump(exclude_unset=True, exclude_none=True)
    months_old = lifetime.months_old + round(12 * place.years)
    if life.age is not None and months_old % 12 == 0:
        fields["age"] = months_old // 12
    else:
        assert day is not None
        fields.pop("age", None)
        fields["birth_date"] = life.birth_date or months_after(day, -months_old)
        if Lifetime.of(validate(Life, fields), day, 1).months_old != months_old:
            place.refuse(
                "That month is too short to hold both the plan's day and a birthday, so an age"
                " would be a month out. Roll it to another month, or to",
                every=place.plan.periods_per_year,
            )
    if life.death_rates is not None and life.death_rates_from_age is None:
        fields["death_rates_from_age"] = lifetime.age
    if life.improvement:
        fields["improvement_from"] = round(life.improvement_from - place.years, 4)
    return fields


def _years_dropped(part: Any, place: Place, name: str = "") -> Any:
    """The market or the allocation, with its lists by year starting from the new date."""
    if isinstance(part, dict):
        return {key: _years_dropped(child, place, key) for key, child in part.items()}
    if not isinstance(part, list):
        return part
    if name not in _BY_YEAR:
        return [_years_dropped(child, place) for child in part]
    return place.years_left(part, name)


def _allocation(rules: Fields, place: Place, current: str | None) -> Fields:
    trading = trading_of(place.plan.allocation, place.plan.periods_per_year)
    if trading and place.period % trading.review_every:
        place.refuse(
            "A plan starts with a review of its portfolio, and by `reviews_per_year` none is due"
            " then. Roll it to a review, such as",
            every=trading.review_every,
        )
    rolled: Fields = _years_dropped(rules, place)
    rolled.pop("current", None)
    return rolled | ({"current": current} if current else {})


def _streams_and_horizon(fields: Fields, place: Place) -> Fields:
    plan = place.plan
    frame = {name: fields.get(name) for name in ("start_date", "lives")}
    frame |= {"periods_per_year": plan.periods_per_year}
    end_of_lives = Schedule(validate(Household, frame)).end_of_lives
    periods = min(plan.periods - place.period, end_of_lives or plan.periods)
    years = round(periods / plan.periods_per_year, 4)
    later = Schedule(validate(Household, frame | {"years": years}))

    sides = ("deposits", "withdrawals", "goals")
    streams = {side: rolled_streams(getattr(plan, side), place, later) for side in sides}
    names = {stream.get("name") for side in sides[:2] for stream in streams[side]}
    streams["choices"] = choices = [*rolled_choices(place, later, names)]
    dated = chain(*streams.values(), *(it.get(side, ()) for it in choices for side in sides))
    is_tied = any(it.get(tie) for it in dated for tie in BY_RETIREMENT)
    is_for_life = plan.years is None and periods == end_of_lives
    return streams | {
        "retirement": rolled_retirement(place, later) if is_tied else None,
        "cash_flows": fields["cash_flows"][: periods + 1],
        "years": None if is_for_life else years,
    }


def _opening_balance(draft: Plan, wealth: float) -> Fields:
    """`initial_wealth` is before the first period's flow, and a look-up's wealth is after it."""
    paid_in, paid_out = schedule_of(draft).gross_flows
    before = tidied(wealth + paid_out[0] - paid_in[0])
    if before > -MIN_MONEY:
        return {"initial_wealth": before if before >= MIN_MONEY else 0.0}
    # The balance is less than that day's deposits, so some of them are already spent.
    now, *later = draft.cash_flows or [0.0]
    return {"initial_wealth": 0.0, "cash_flows": [tidied(now + before), *later]}


def _share_importance(goals: list[Fields], draft: Plan, place: Place) -> None:
    """Importance is for a whole goal. What is left of one keeps its share, and so its policy."""
    if not goals:
        return
    whole, left = _amounts_due(place.plan), _amounts_due(draft)
    for fields, goal in zip(goals, draft.goals, strict=True):
        if whole.get(goal.name) and left.get(goal.name):
            importance = goal.importance * left[goal.name] / place.money(whole[goal.name])
            fields["importance"] = float(
                f"{np.clip(importance, MIN_IMPORTANCE, MAX_IMPORTANCE):.6g}"
            )


def _amounts_due(plan: Plan) -> dict[str, float]:
    """By goal, what is expected to fall due while someone is alive."""
    problem, terms = translate(plan)
    chances = problem.states.chances().T[: problem.states.lives]
    due = (schedule_of(plan).goal_costs * chances).sum(axis=(1, 2))
    return dict(zip(terms.goals, due.tolist(), strict=True))


def _validated(fields: Fields, place: Place) -> Plan:
    given = {name: it for name, it in fields.items() if it or name == "essentials_confidence"}
    try:
        return validate(Plan, given)
    except InputError as error:
        at, detail = error.errors[0]
        detail = f"What is left by then is not a valid plan. {at}: {detail}"
        raise InputError.at(f"/{place.asked_by}", detail) from None


def _warnings(request: RollForwardRequest, place: Place) -> Iterator[str]:
    plan = request.plan
    if len(place.living) == 2 and schedule_of(plan).states == 1 and place.period:
        yield (
            "The new plan knows that both are alive. The old policy knows only that someone is, so"
            " its look-up for this date gives another chance, usually a higher one. For a plan with"
            " `track_survivors` the two agree."
        )
    if plan.shortfall_weight and place.period:
        yield (
            "The new plan counts a shortfall as a share of what is still owed, so it weighs more"
            " than it did. The policy and its chance may differ a little from the old look-up."
        )
    if request.current is None and trading_of(plan.allocation, plan.periods_per_year):
        yield (
            "`current` is left out, so the new plan's first choice of portfolio is free of its"
            " rules for changing. Give the portfolio that is held."
        )
