"""The result of a goal seek."""

from typing import Literal

from pydantic import BaseModel, Field

from stayfunded.plans.plan import Plan
from stayfunded.plans.warning_details import WARNING_DETAILS, WarningDetail
from stayfunded.policy.summary import WARNINGS, ChoiceChance, GoalShare


class GoalSeekResult(BaseModel):
    """What it takes to reach a confidence."""

    outcome: Literal["found", "already_met", "unreachable"] = Field(
        description="`found`: the plan falls short, and `value` mends it. `already_met`: the plan"
        " reaches the confidence as it is, and `value` is how far it could be eased."
        " `unreachable`: no value will do."
    )
    message: str = Field(
        description="The answer in a sentence or two.",
        examples=["The least initial wealth for a 95% chance of success is 1,186,100."],
    )
    value: int | float | None = Field(
        description="The wealth, the stream's `amount`, or the first year of retirement. Null if"
        " the goal is unreachable, or if no amount is too great.",
        examples=[1_186_100],
    )
    success_probability: float = Field(
        description="Of `plan`. If the goal is unreachable, the best that was found.",
        examples=[0.95],
    )
    current_probability: float = Field(description="Of the plan as it was given.")
    plan: Plan | None = Field(description="The plan with `value` in place. Null if unreachable.")
    policy_id: str | None = Field(description="Of `plan`, ready for look-ups.")
    warnings: list[str] = Field(description=WARNINGS)
    # With a default, since a stored job of the first release has none.
    goals: list[GoalShare] = Field(
        default_factory=list, description="Of the same plan as `success_probability`."
    )
    choices: list[ChoiceChance] = Field(default_factory=list, description="Of that plan too.")
    take: str | None = Field(default=None, description="The choice that it takes now, if any.")
    warning_details: list[WarningDetail] = Field(default_factory=list, description=WARNING_DETAILS)
