"""The result of pricing a guarantee."""

from pydantic import BaseModel, Field

from stayfunded.policy.summary import WARNINGS


class GuaranteeResult(BaseModel):
    """A withdrawal guarantee's value: an expectation under the plan's market, not a price."""

    expected_profit: float = Field(
        description="The insurer's greatest expected balance at the horizon, less the death"
        " benefit, for a premium of `initial_wealth`. It is not discounted."
    )
    fair_premium: float = Field(description="The least premium at which that is not negative.")
    fair_withdrawal_rate: float | None = Field(
        description="The first year of withdrawals, with tax and net of deposits, while everyone"
        " lives, over `fair_premium`. Null if either is 0."
    )
    annuity_premium: float | None = Field(
        default=None,
        description="For comparison, the price of a plain annuity with the same net withdrawals:"
        " their expected value, discounted and loaded as the request's `annuity` says. It has no"
        " death benefit. Null only in a stored result of release 0.2.0 or earlier.",
    )
    annuity_withdrawal_rate: float | None = Field(
        default=None,
        description="The same withdrawals over `annuity_premium`. Null if either is 0.",
    )
    notes: list[str] = Field(description="How to read it: what the figures leave out.")
    warnings: list[str] = Field(description=WARNINGS)
