"""The mistakes and the slips in a plan's choices."""

import re
from collections.abc import Iterator

import numpy as np

from stayfunded.errors import Message, Mistake
from stayfunded.plans.checks.flows import schedule_mistakes
from stayfunded.plans.checks.slips import stream_slips
from stayfunded.plans.choices import ChoiceSchedule, having_taken
from stayfunded.plans.limits import MAX_CURVES
from stayfunded.plans.mandate import trading_of
from stayfunded.plans.mistakes import one_of, quoted, within
from stayfunded.plans.models.allocation import AllocationRules
from stayfunded.plans.models.choices import Choice
from stayfunded.plans.models.household import Household
from stayfunded.plans.models.market import by_year, repeated_names
from stayfunded.plans.schedule import schedule_of

_STREAM_POINTER = re.compile(r"/(deposits|withdrawals)/(\d+)(.*)")

# A price is judged by what its income is worth at this real rate. Loads, and the rates that
# insurers have quoted, stay well within this factor of that.
_USUAL_RATE, _FAR = 0.02, 2.0

_OFTEN_OUTLIVED = 0.05  # the chance of being alive at a horizon


def choice_mistakes(plan: Household, rules: AllocationRules) -> Iterator[Mistake]:
    """For a plan whose own schedule is sound."""
    yield from within("/choices", repeated_names([it.name for it in plan.choices], "choice"))
    for index, choice in enumerate(plan.choices):
        yield from within(f"/choices/{index}", _unknown_streams(plan, choice))
        yield from _date_mistakes(plan, choice, f"/choices/{index}")
    schedule, restrained = schedule_of(plan), trading_of(rules, plan.periods_per_year) is not None
    curves = schedule.periods * schedule.states * (1 + len(rules.names) * restrained)
    if len(plan.choices) > (most := MAX_CURVES // curves - 1):
        yield Mistake.coded(
            "/choices",
            "too_many_choices",
            f"Each choice takes as much memory as the plan without it, and this plan has room for"
            f" {most}. Remove some, list fewer `portfolios`, or lower `periods_per_year`.",
            most=most,
        )


def _unknown_streams(plan: Household, choice: Choice) -> Iterator[Mistake]:
    names = [stream.name for stream in (*plan.deposits, *plan.withdrawals) if stream.name]
    for index, name in enumerate(choice.replaces):
        if name in names:
            continue
        advice = one_of(name, names) if names else "Give the stream that `name`."
        if any(goal.name == name for goal in plan.goals):
            advice = "A goal needs no choice to stop it: the policy skips it when that is best."
        detail = f"None of the plan's deposits and withdrawals is named {quoted(name)}. {advice}"
        yield Mistake.coded(f"/replaces/{index}", "unknown_stream", detail, name=name)


def _date_mistakes(plan: Household, choice: Choice, at: str) -> Iterator[Mistake]:
    """Its dates and its streams are checked as the plan's own streams are."""
    taken = having_taken(plan, choice.model_copy(update={"replaces": []}))
    # Without the weight, since a choice may well leave nothing owed.
    changes = {"deposits": [*taken.deposits, choice.window], "shortfall_weight": 0.0}
    for mistake in schedule_mistakes(taken.model_copy(update=changes)):
        if _is_own_stream(choice, mistake.pointer):
            yield mistake._replace(pointer=at + mistake.pointer)
        elif in_window := _STREAM_POINTER.fullmatch(mistake.pointer):
            yield mistake._replace(pointer=at + in_window[3])
        else:
            yield mistake


def choice_slips(plan: Household) -> Iterator[str]:
    """What is valid in the choices, but probably not what was meant."""
    for index, choice in enumerate(plan.choices):
        schedule, at = ChoiceSchedule(plan, choice), f"/choices/{index}"
        for slip in (*_price_slips(schedule), *_horizon_slips(schedule)):
            yield slip.after(f"The choice {quoted(choice.name)}", choice=choice.name, pointer=at)
        yield from _stream_slips(plan, choice, at)


def _price_slips(schedule: ChoiceSchedule) -> Iterator[Message]:
    choice, is_open = schedule.choice, schedule.is_open()[0]
    if choice.annuity or not choice.deposits or any(by_year(choice.proceeds)):
        return
    prices, worth = schedule.prices()[0], schedule.value_of(schedule.flow_changes(), _USUAL_RATE)[0]
    is_bought = any(by_year(choice.price)) or ("annuit" in choice.name.casefold())
    if not is_bought or not len(dates := np.flatnonzero(is_open & (worth > 0))):
        return
    best = dates[np.argmin(prices[dates] / worth[dates])]
    if not 1 / _FAR < prices[best] / worth[best] < _FAR:
        yield Message(
            "price_far_from_worth",
            f"has a `price` of {prices[best]:,.0f}, but the income that it buys is worth about"
            f" {worth[best]:,.0f} at {_USUAL_RATE:.0%} real interest. `price` is the whole sum that"
            " is paid once, and a deposit's `amount` is per year. Check both, or give `annuity` to"
            " have it priced.",
            price=prices[best],
            worth=worth[best],
        )


def _horizon_slips(schedule: ChoiceSchedule) -> Iterator[Message]:
    own, choice = schedule.before, schedule.choice
    is_for_life = any(own.span_of(deposit).last is None for deposit in choice.deposits)
    outlived = own.lifetimes and np.prod(1 - own.last_death_rates) > _OFTEN_OUTLIVED
    if choice.annuity and is_for_life and outlived:
        yield Message(
            "annuity_ends_at_horizon",
            "is priced only for its payments up to the horizon, which the client may well outlive."
            " An annuity for life costs more: leave `years` out, or give the insurer's `price`.",
        )


def _stream_slips(plan: Household, choice: Choice, at: str) -> Iterator[str]:
    """Those that its streams would earn as the plan's own."""
    for slip in map(Message.of, stream_slips(having_taken(plan, choice))):
        if _is_own_stream(choice, pointer := str(slip.figures.get("pointer"))):
            text = f"In the choice {quoted(choice.name)}, t{slip[1:]}"
            yield Message(slip.code, text, **slip.figures | {"pointer": at + pointer})


def _is_own_stream(choice: Choice, pointer: str) -> bool:
    """Whether a pointer into `having_taken` leads into one of the choice's streams."""
    found = _STREAM_POINTER.fullmatch(pointer)
    return found is not None and int(found[2]) < len(getattr(choice, found[1]))
