"""The request to roll a plan forward, and its result."""

from pydantic import BaseModel, Field

from stayfunded.plans.examples import RETIREE, example
from stayfunded.plans.models.fields import Day, Money, Number, Strict, Text
from stayfunded.plans.plan import Plan


class RollForwardRequest(Strict):
    """A plan, and where its client stands later, in the words of a look-up."""

    model_config = example(plan=RETIREE, year=10, wealth=1100000, price_level=1.25)

    plan: Plan
    wealth: Money = Field(description="The balance after that period's flow, and before its goals.")
    year: Number | None = Field(
        default=None,
        description="Years since the plan's start. The new plan starts with the period that holds"
        " it.",
    )
    age: Number | None = Field(
        default=None, description="The age of the first life, in place of `year`."
    )
    date: Day | None = Field(
        default=None, description="In place of `year`. The plan needs a `start_date`."
    )
    price_level: Number | None = Field(
        default=None,
        description="That day's prices over those at the plan's start. `wealth` is then in that"
        " day's money, and so is the new plan.",
    )
    alive: Text | None = Field(
        default=None,
        description="The `name` of the one survivor, whom the new plan is then for. Left out, all"
        " are alive.",
    )
    current: Text | None = Field(
        default=None,
        description="The name of the portfolio that is held. Left out, the choice is free.",
    )
    taken: Text | None = Field(
        default=None,
        description="The name of the choice that was taken. The new plan then has its streams, and"
        " no `choices`.",
    )


class RollForwardResult(BaseModel):
    """The same client from a later date."""

    plan: Plan = Field(description="Solving it gives the chance of the same look-up.")
    warnings: list[str] = Field(description="Why its chance may differ, or is not what was meant.")
