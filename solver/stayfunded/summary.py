"""The answer to a plan."""

from pydantic import BaseModel, Field

from stayfunded.plans.identity import policy_id
from stayfunded.plans.model import Plan
from stayfunded.plans.warnings import plan_warnings
from stayfunded.policy import Policy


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
        description="The least balance, after the flow of year 0, that makes success certain. "
        "Null where none does.",
        examples=[2_000_000],
    )
    years: float = Field(description="The horizon.", examples=[50])
    warnings: list[str] = Field(description="What is valid but probably not what was meant.")


def summarise(plan: Plan, policy: Policy) -> PolicyResult:
    return PolicyResult(
        policy_id=policy_id(plan), years=policy.years, warnings=plan_warnings(plan), **policy.now()
    )
