"""A goal seek's answer in plain words."""

from collections.abc import Iterator

import numpy as np

from stayfunded.advice.requests.goal_seek import GoalSeekRequest
from stayfunded.advice.seeking.searches import Answer
from stayfunded.advice.seeking.trials import Trial
from stayfunded.advice.unknowns import Retirement
from stayfunded.plans.mistakes import quoted
from stayfunded.plans.schedule import schedule_of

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


def describe(request: GoalSeekRequest, current: Trial, answer: Answer) -> str:
    goal = f"a {request.confidence * 100:.10g}% chance of success"
    if not answer.trial.enough:
        if request.confidence == 1 and answer.trial.probability > 0.9999:
            cause = "certainty takes a riskless holding, and the plan allows none that will do"
        else:
            cause = f"the best chance is {_percentage(answer.trial.probability)}"
        return f"The goal cannot be reached. {_EXHAUSTED[request.solve_for]} for {goal}: {cause}."
    if answer.value is None:
        found = f"It has {goal} with any amount of this withdrawal, so there is no greatest."
    else:
        value = _value(request, answer.value)
        found = f"The {_SOUGHT[request.solve_for]} for {goal} is {value}."
    if current.met:
        return f"The goal is already met, at {_percentage(current.probability)}. {found}"
    return found


def answer_warnings(request: GoalSeekRequest, current: Trial, answer: Answer) -> Iterator[str]:
    if any(trial.enough and not trial.met for trial in (current, answer.trial)):
        yield (
            'Above `safe_wealth`, `allocation.surplus` "growth" takes a risk that leaves the chance'
            ' of success just below this confidence. Set it to "safe" to keep success certain.'
        )
    if request.solve_for == "retirement_year" and answer.value:
        periods = int(answer.value) * request.plan.periods_per_year
        alive = np.prod(1 - schedule_of(request.plan).last_death_rates[:periods])
        if alive < 0.5:
            yield (
                f"The chance of living to that retirement is only {alive:.0%}. The goal is reached"
                " largely because an earlier death counts as success."
            )


def _value(request: GoalSeekRequest, value: float) -> str:
    unknown = request.unknown()
    if not isinstance(unknown, Retirement):
        return f"{value:,.15g}"
    saving, spending = (
        quoted(span.stream.name) if span.stream.name else span.pointer
        for span in (unknown.saving, unknown.spending)
    )
    lifetimes = schedule_of(request.plan).lifetimes
    age = f", at age {lifetimes[0].age + value:g}" if lifetimes else ""
    return f"in year {value:g}{age}, when {saving} has ended and {spending} starts"


def _percentage(probability: float) -> str:
    """Rounded down, so that a near miss never reads as the goal."""
    return f"{int(round(probability * 1e4, 6)) / 100:g}%"
