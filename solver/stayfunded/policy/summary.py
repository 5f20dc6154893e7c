"""The answer to a plan."""

from collections.abc import Iterator

from pydantic import BaseModel, Field

from stayfunded.errors import Message
from stayfunded.plans.choices import ChoiceSchedule
from stayfunded.plans.identity import policy_id
from stayfunded.plans.mistakes import quoted
from stayfunded.plans.models.choices import Choice
from stayfunded.plans.plan import Plan
from stayfunded.plans.warning_details import WARNING_DETAILS, WarningDetail, details_of
from stayfunded.plans.warnings import plan_warnings
from stayfunded.policy.policy import LookUps

WARNINGS = "What is valid but probably not what was meant, and what limits the answer."

# A goal's share or a choice's chance that is less than this would be shown as 0.0%.
_NEVER = 5e-4


class GoalShare(BaseModel):
    """How much of a goal is paid."""

    name: str
    funded_share: float = Field(
        description="The expected amount paid, over the expected amount due while someone is alive."
    )


class ChoiceChance(BaseModel):
    """How likely a choice is to be taken."""

    name: str
    probability: float = Field(description="The chance that it is ever taken.")


class PolicyResult(BaseModel):
    """The chance of completing a plan, and what to hold now."""

    policy_id: str = Field(description="Names the policy in look-ups, until it is deleted.")
    success_probability: float = Field(
        description="The chance of completing the plan by following the policy.", examples=[0.953]
    )
    weights: dict[str, float] = Field(
        description="The share of each asset to hold now.",
        examples=[{"stock": 0.605, "bond": 0.395}],
    )
    portfolio: str | None = Field(description="The listed portfolio to hold now, if there are any.")
    safe_wealth: float | None = Field(
        description="The least balance, after the flow of year 0, that makes success certain and "
        "pays every goal, without any choice. Null where none does.",
        examples=[2_000_000],
    )
    years: float = Field(description="The horizon.", examples=[50])
    warnings: list[str] = Field(description="What is valid but probably not what was meant.")
    # With defaults, since a stored job of the first release has neither.
    goals: list[GoalShare] = Field(
        default_factory=list, description="In the plan's order, without any that are already over."
    )
    pay: list[str] = Field(
        default_factory=list,
        description="The goals to pay now. `weights` are for what is then left.",
    )
    choices: list[ChoiceChance] = Field(default_factory=list, description="In the plan's order.")
    take: str | None = Field(
        default=None, description="The choice to take now. `pay` and `weights` are for after it."
    )
    funded_share: float | None = Field(
        default=None,
        description="With `shortfall_weight`: 1 less the expected shortfall over what is expected"
        " to be owed. Else null; a simulation gives it for any plan.",
    )
    target_probability: float | None = Field(
        default=None,
        description="With `target_importance`: the chance of never running out and leaving"
        " `target_wealth`. Else null.",
    )
    warning_details: list[WarningDetail] = Field(default_factory=list, description=WARNING_DETAILS)


def summarise(plan: Plan, policy: LookUps) -> PolicyResult:
    now = policy.now()
    figures = iter(policy.funded_shares())
    goals = [GoalShare(name=name, funded_share=next(figures)) for name in policy.terms.goals]
    warnings = [*plan_warnings(plan), *policy_warnings(plan, policy)]
    choices = [ChoiceChance(name=name, probability=next(figures)) for name in policy.terms.choices]
    return PolicyResult(
        policy_id=policy_id(plan),
        success_probability=now["success_probability"],
        weights=now["weights"],
        portfolio=now["portfolio"],
        safe_wealth=now["safe_wealth"],
        years=policy.years,
        warnings=warnings,
        warning_details=details_of(warnings),
        goals=goals,
        pay=now["pay"],
        choices=choices,
        take=now["take"],
        funded_share=next(figures) if plan.shortfall_weight else None,
        target_probability=next(figures) if plan.target_importance else None,
    )


def policy_warnings(plan: Plan, policy: LookUps) -> Iterator[str]:
    """What only the solved policy shows."""
    if error := policy.error_estimate:
        yield Message(
            "accuracy_unconfirmed",
            "The usual accuracy could not be confirmed for this plan: its chances of success may be"
            f" off by about {error:.1g}.",
            error=error,
        )
    if policy.terms.wealth < 0:
        return  # that it fails at once says it all
    figures = iter(policy.funded_shares())
    for name in policy.terms.goals:
        if next(figures) < _NEVER:
            advice = _why_not(plan, policy)
            yield Message(
                "goal_never_paid",
                f"The goal {quoted(name)} is never paid, or almost never. {advice}",
                goal=name,
            )
    for choice in plan.choices:
        if next(figures) < _NEVER:
            advice = _why_not_taken(plan, choice)
            yield Message(
                "choice_never_taken",
                f"The choice {quoted(choice.name)} is never taken, or almost never. {advice}",
                choice=choice.name,
            )


def _why_not_taken(plan: Plan, choice: Choice) -> str:
    if not ChoiceSchedule(plan, choice).is_open().any():
        return "Its dates leave no period from now until before the horizon. Correct them."
    if choice.reluctance >= 1:
        return (
            f"Its `reluctance` of {choice.reluctance:g} is as much as success itself, or more. For"
            " ten points of the chance of success, write 0.1."
        )
    gain = (
        f"less than its `reluctance` of {choice.reluctance:g}" if choice.reluctance else "nothing"
    )
    rival = ", or another choice does better" if len(plan.choices) > 1 else ""
    return f"Wherever it can be afforded, it gains {gain}{rival}."


def _why_not(plan: Plan, policy: LookUps) -> str:
    if plan.essentials_confidence == 1 and policy.now()["safe_wealth"] is None:
        return (
            "An `essentials_confidence` of 1 asks for certainty, which no balance gives in this"
            " market. Lower it."
        )
    return (
        "Lower its `amount`, date it later, raise its `importance`, or lower"
        f" `essentials_confidence` from {plan.essentials_confidence:g}."
    )
