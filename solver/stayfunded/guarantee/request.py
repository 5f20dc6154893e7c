"""The request for a guarantee's price."""

from typing import Self

from pydantic import Field, model_validator

from stayfunded.errors import InputError
from stayfunded.plans.examples import example
from stayfunded.plans.models.fields import Money, Rate, Share, Strict, added_field
from stayfunded.plans.plan import Plan
from stayfunded.plans.schedule import schedule_of


class AnnuityTerms(Strict):
    """How the plain annuity that stands beside the guarantee is priced."""

    rate: Rate = Field(
        default=0.0, description="The real yearly rate of interest.", examples=[0.015]
    )
    load: Share = Field(
        default=0.0, description="What the insurer adds, as a share of the value.", examples=[0.15]
    )


class GuaranteeRequest(Strict):
    """An insurer takes `initial_wealth` as its premium, and pays the withdrawals come what may."""

    model_config = example(
        plan={
            "initial_wealth": 500000,
            "lives": [{"age": 65, "sex": "female"}],
            "withdrawals": [{"amount": 30000, "first_year": 1}],
        },
        death_benefit=50000,
    )

    plan: Plan
    death_benefit: Money = Field(
        default=0.0, description="Also guaranteed to every client, and charged at the horizon."
    )
    annuity: AnnuityTerms = added_field(
        AnnuityTerms(), description="The default is no real interest and no load."
    )

    @model_validator(mode="after")
    def _check_no_goals(self) -> Self:
        if schedule_of(self.plan).goal_spans:
            raise InputError.at(
                "/plan/goals",
                "A goal may be skipped, so it cannot be guaranteed: an insurer would never pay it."
                " Move those to be guaranteed to `withdrawals`, and remove the others.",
            )
        return self
