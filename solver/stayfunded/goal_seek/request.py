"""The request for a goal seek."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from stayfunded.errors import InputError
from stayfunded.goal_seek.unknowns.amount import Amount, Side, find_amount
from stayfunded.goal_seek.unknowns.retirement import Retirement
from stayfunded.goal_seek.unknowns.retirement_date import find_retirement
from stayfunded.plans.examples import RETIREE, example
from stayfunded.plans.limits import MAX_STREAMS
from stayfunded.plans.models.fields import AnyCase, Name, Strict, added_field
from stayfunded.plans.plan import Plan
from stayfunded.simulation.strategies import Confidence

_SIDES: dict[str, Side] = {"deposit": "deposits", "withdrawal": "withdrawals", "goal": "goals"}


class GoalSeekRequest(Strict):
    """What it takes to reach a chance of success, or to fund a goal."""

    model_config = example(plan=RETIREE, solve_for="withdrawal", confidence=0.95)

    plan: Plan
    solve_for: Annotated[
        Literal["initial_wealth", "deposit", "withdrawal", "retirement_year", "goal"], AnyCase
    ] = Field(
        description="The least initial wealth, the least deposit, the greatest withdrawal, the"
        " earliest whole year of retirement, or the greatest amount of one of the plan's `goals`."
    )
    confidence: Confidence = Field(
        description="The chance of success to reach. For `goal`, its `funded_share`.",
        examples=[0.95],
    )
    stream: Name | None = Field(
        default=None,
        description="The `name` of the stream or goal to vary, needed where there are several. For"
        " `retirement_year` in a plan without `retirement`, of a withdrawal that starts or a"
        " deposit that ends at retirement.",
    )
    saving_stream: Name | None = Field(
        default=None,
        description="For `retirement_year`, the `name` of a deposit that is to end at retirement,"
        " whenever it ends now.",
    )
    keep_dates: list[Name] = added_field(
        default=[],
        max_length=MAX_STREAMS,
        description="For `retirement_year`, the names of streams that must not move with it, such"
        " as a state pension that happens to start on the same date.",
    )

    @model_validator(mode="after")
    def _check_streams(self) -> Self:
        if isinstance(unknown := self.unknown(), Retirement):
            _check_extremes(unknown)
        return self

    def unknown(self) -> Amount | Retirement | None:
        """What is varied. None is the initial wealth."""
        no_effect = f"Has no effect when solving for `{self.solve_for}`. Remove it."
        if self.solve_for == "retirement_year":
            if self.plan.retirement is None:
                return find_retirement(self.plan, self.stream, self.saving_stream, self.keep_dates)
            no_effect = "Has no effect, since the plan's `retirement` says what moves. Remove it."
        if self.saving_stream is not None:
            raise InputError.at("/saving_stream", no_effect)
        if self.keep_dates:
            raise InputError.at("/keep_dates", no_effect)
        if self.solve_for in _SIDES:
            return find_amount(self.plan, _SIDES[self.solve_for], self.stream)
        if self.stream is not None:
            raise InputError.at("/stream", no_effect)
        return Retirement.of(self.plan) if self.solve_for == "retirement_year" else None


def _check_extremes(retirement: Retirement) -> None:
    """Moved streams can break a plan's limits, as by too many goals at once."""
    for year in (0, retirement.latest):
        try:
            retirement.plan_with(year)
        except InputError as error:
            detail = f"With retirement in year {year}, the plan is not valid. {error.errors[0][1]}"
            raise InputError.at("/plan", detail) from None
