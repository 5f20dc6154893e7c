"""A goal seek's answer in plain words."""

import re
from collections.abc import Iterator, Sequence

from stayfunded.goal_seek.request import GoalSeekRequest
from stayfunded.goal_seek.searches.trials import Answer, Trial
from stayfunded.goal_seek.unknowns.amount import Amount
from stayfunded.goal_seek.unknowns.moved_streams import MovedStreams
from stayfunded.goal_seek.unknowns.retirement import Retirement
from stayfunded.plans.mistakes import quoted
from stayfunded.plans.schedule import Span, schedule_of

_SOUGHT = {
    "initial_wealth": "least initial wealth",
    "deposit": "least deposit",
    "withdrawal": "greatest withdrawal",
    "retirement_year": "earliest retirement",
}

_EXHAUSTED = {
    "initial_wealth": "No initial wealth is enough",
    "deposit": "No amount of this deposit is enough",
    "withdrawal": "No amount of this withdrawal is small enough",
    "retirement_year": "No retirement within the plan is late enough",
}

# Of one stream, and of several.
_VERBS = {
    "ends": ("has ended", "have ended"),
    "starts": ("starts", "start"),
    "falls": ("is paid", "are paid"),
    "dropped": ("has no payment left, and is removed", "have no payment left, and are removed"),
    "unpaid": ("is never paid", "are never paid"),
}


def describe(
    request: GoalSeekRequest, unknown: Amount | Retirement | None, current: Trial, answer: Answer
) -> str:
    level = f"{request.confidence * 100:.10g}%"
    if isinstance(unknown, Amount) and unknown.span.is_goal:
        return _describe_funding(unknown.span.label, level, current, answer)
    article = "an" if re.match(r"8|1[18]\b", level) else "a"
    goal = f"{article} {level} chance of success"
    if not answer.trial.enough:
        if request.confidence == 1 and answer.trial.probability > 0.9999:
            cause = "certainty takes a riskless holding, and the plan allows none that will do"
        else:
            cause = f"the best chance is {percentage(answer.trial.probability)}"
        missed = f"The goal cannot be reached. {_EXHAUSTED[request.solve_for]} for {goal}: {cause}."
        return (
            f"{missed} {_what_was_tried(unknown)}" if isinstance(unknown, MovedStreams) else missed
        )
    if answer.value is None:
        found = f"It has {goal} with any amount of this withdrawal, so there is no greatest."
    else:
        value = f"{answer.value:,.15g}"
        if isinstance(unknown, Retirement):
            value = _when(unknown, int(answer.value)) + _what_moved(unknown, int(answer.value))
        found = f"The {_SOUGHT[request.solve_for]} for {goal} is {value}."
    if current.met:
        return f"The goal is already met, at {percentage(current.probability)}. {found}"
    return found


def percentage(probability: float) -> str:
    """Rounded down, so that a near miss never reads as the goal."""
    return f"{int(round(probability * 1e4, 6)) / 100:g}%"


def _describe_funding(goal: str, level: str, current: Trial, answer: Answer) -> str:
    trial = answer.trial
    if not trial.enough:
        return (
            f"No amount of {goal} is small enough to be {level} funded: the best share is"
            f" {percentage(trial.score)}. The plan's withdrawals and target come first."
        )
    if answer.value is None:
        found = f"Any amount of {goal} is {level} funded, so there is no greatest."
    else:
        found = (
            f"The greatest amount of {goal} that is {level} funded is {answer.value:,.15g}. The"
            f" chance of success is then {percentage(trial.probability)}."
        )
    return (
        f"{goal} is already {percentage(current.score)} funded. {found}" if current.met else found
    )


def _when(retirement: Retirement, year: int) -> str:
    schedule, words = schedule_of(retirement.plan), f"in year {year}"
    if schedule.calendar:
        words += f", on {schedule.calendar.start_of(year * retirement.plan.periods_per_year)}"
    lifetimes = schedule.lifetimes
    if len(lifetimes) > 1 and all(it.life.name for it in lifetimes):
        ages = [f"{quoted(it.life.name or '')} at age {it.age + year}" for it in lifetimes]
        return f"{words}, with {_in_a_row(ages)}"
    return f"{words}, at age {lifetimes[0].age + year}" if lifetimes else words


def _what_was_tried(retirement: MovedStreams) -> str:
    moved = _in_a_row([span.label for span, tie in retirement.tied if tie != "waits"])
    year = retirement.date / retirement.plan.periods_per_year
    return (
        f"The seek took year {year:.4g} for the planned retirement, and moved {moved}. If it is"
        " another date, name in `stream` what ends or starts then."
    )


def _changes(retirement: Retirement, year: int) -> Iterator[tuple[Span, str]]:
    """The streams that go with that retirement, each with its key in `_VERBS`."""
    if isinstance(retirement, MovedStreams):
        for (span, tie), stream in retirement.changes(year):
            yield span, "dropped" if stream is None else "starts" if tie == "waits" else tie
        return
    schedule = schedule_of(retirement.plan_with(year))
    for span, written in zip(schedule.all_spans, schedule.written_spans, strict=True):
        if span.stream.until_retirement and not written.over:
            yield span, "ends" if not span.over or not written.first else "unpaid"
        elif span.stream.retirement_fields and span.over and not written.over:
            yield span, "unpaid"
        elif span.stream.retirement_fields and span.first == schedule.retirement and not span.over:
            yield span, "falls" if span.stream.is_single else "starts"


def _what_moved(retirement: Retirement, year: int) -> str:
    groups: dict[str, list[str]] = {kind: [] for kind in _VERBS}
    for span, kind in _changes(retirement, year):
        groups[kind].append(span.label)
    clauses = {
        kind: f"{_in_a_row(labels)} {_VERBS[kind][len(labels) > 1]}"
        for kind, labels in groups.items()
        if labels
    }
    dropped = "".join(f". {clauses.pop(it)}" for it in ("dropped", "unpaid") if it in clauses)
    several = any(len(labels) > 1 for labels in groups.values())
    moved = ", and ".join(clauses.values()) if several else _in_a_row([*clauses.values()])
    return f", when {moved}{dropped}" if moved else dropped


def _in_a_row(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
