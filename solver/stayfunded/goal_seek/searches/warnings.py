"""What is true of a goal seek's answer, but easy to overlook."""

from collections.abc import Iterator

from stayfunded.goal_seek.request import GoalSeekRequest
from stayfunded.goal_seek.searches.retirement_warnings import retirement_warnings
from stayfunded.goal_seek.searches.rounding import rounded
from stayfunded.goal_seek.searches.success_curve import SIGNIFICANT_DROP, chances_by_wealth
from stayfunded.goal_seek.searches.trials import Answer, Trial
from stayfunded.goal_seek.searches.wording import percentage
from stayfunded.goal_seek.unknowns.amount import Amount
from stayfunded.goal_seek.unknowns.retirement import Retirement
from stayfunded.plans.plan import Plan


def answer_warnings(
    request: GoalSeekRequest, unknown: Amount | Retirement | None, current: Trial, answer: Answer
) -> Iterator[str]:
    if any(trial.enough and not trial.met for trial in (current, answer.trial)):
        yield (
            'Above `safe_wealth`, `allocation.surplus` "growth" takes a risk that leaves the chance'
            ' of success just below this confidence. Set it to "safe" to keep success certain.'
        )
    if answer.value is None:
        return
    if request.solve_for != "goal":
        yield from _drop_warnings(answer.trial, request.confidence)
    if isinstance(unknown, Retirement):
        yield from retirement_warnings(unknown, int(answer.value))
        if request.plan.choices and request.plan.retirement is None:
            yield (
                "The `choices` and their streams keep their own dates. To move them with"
                " retirement, give the plan a `retirement` that they refer to."
            )


def _drop_warnings(trial: Trial, confidence: float) -> Iterator[str]:
    if trial.policy.table.goals is None:
        return
    balances, chances = chances_by_wealth(trial.policy)
    chances[balances <= trial.wealth] = 1.0
    if chances.min() < confidence - SIGNIFICANT_DROP:
        more = balances[chances.argmin()] - trial.wealth
        cause, remedy = _why_it_drops(trial.plan)
        yield (
            f"More wealth would {cause}, at more risk: with {rounded(more, up=True):,.15g} more,"
            f" the chance of success is only {percentage(chances.min())}. To keep it up, {remedy}."
        )


def _why_it_drops(plan: Plan) -> tuple[str, str]:
    """What the policy does instead of succeeding, and the settings that would stop it."""
    weighed = [
        (
            plan.goals,
            "pay for more goals",
            "raise `essentials_confidence` or lower the goals' `importance`",
        ),
        (plan.choices, "do without a choice for now", "lower the choices' `reluctance`"),
        (plan.target_importance, "aim for the target", "lower `target_importance`"),
        (plan.shortfall_weight, "aim for a smaller shortfall", "lower `shortfall_weight`"),
    ]
    causes, remedies = zip(*(words for given, *words in weighed if given), strict=True)
    return " or ".join(causes), ", or ".join(remedies)
