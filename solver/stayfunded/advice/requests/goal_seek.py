"""The request for a goal seek."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from stayfunded.advice.requests.examples import RETIREE, example
from stayfunded.advice.strategies import (
    Confidence,
)
from stayfunded.advice.unknowns import (
    Amount,
    Retirement,
    find_amount,
    find_retirement,
)
from stayfunded.errors import InputError
from stayfunded.plans.fields import (
    AnyCase,
    Name,
    Strict,
)
from stayfunded.plans.model import Plan


class GoalSeekRequest(Strict):
    """What it takes to reach a chance of success."""

    model_config = example(plan=RETIREE, solve_for="withdrawal", confidence=0.95)

    plan: Plan
    solve_for: Annotated[
        Literal["initial_wealth", "deposit", "withdrawal", "retirement_year"], AnyCase
    ] = Field(
        description="The least initial wealth, the least deposit, the greatest withdrawal, or the"
        " earliest year in which saving ends and spending starts."
    )
    confidence: Confidence = Field(description="The chance of success to reach.", examples=[0.95])
    stream: Name | None = Field(
        default=None,
        description="The `name` of the stream to vary, needed where there are several. For"
        " `retirement_year`, of the withdrawal that starts or the deposit that ends.",
    )
    saving_stream: Name | None = Field(
        default=None,
        description="For `retirement_year`, the `name` of the deposit that ends, where `stream`"
        " and the dates leave it in doubt.",
    )

    @model_validator(mode="after")
    def _check_streams(self) -> Self:
        self.unknown()
        return self

    def unknown(self) -> Amount | Retirement | None:
        """What is varied. None is the initial wealth."""
        if self.solve_for == "retirement_year":
            return find_retirement(self.plan, self.stream, self.saving_stream)
        no_effect = f"Has no effect when solving for `{self.solve_for}`. Remove it."
        if self.saving_stream is not None:
            raise InputError.at("/saving_stream", no_effect)
        if self.solve_for == "deposit":
            return find_amount(self.plan, "deposits", self.stream)
        if self.solve_for == "withdrawal":
            return find_amount(self.plan, "withdrawals", self.stream)
        if self.stream is not None:
            raise InputError.at("/stream", no_effect)
        return None
