"""The request for a guarantee's price."""

from typing import Self

from pydantic import Field, model_validator

from stayfunded.errors import InputError
from stayfunded.plans.examples import example
from stayfunded.plans.models.choices import AnnuityTerms
from stayfunded.plans.models.fields import Money, Strict, added_field
from stayfunded.plans.plan import Plan
from stayfunded.plans.schedule import schedule_of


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
        AnnuityTerms(),
        description="Prices the plain annuity that stands beside the guarantee. The default is no"
        " real interest and no load.",
    )

    @model_validator(mode="after")
    def _check_flows_are_fixed(self) -> Self:
        if self.plan.choices:
            raise InputError.at(
                "/plan/choices",
                "A guarantee is for withdrawals that are fixed beforehand, and its holder never"
                " runs out, so has no reason to take a choice. Remove `choices`, and write any that"
                " is to be taken into the plan's own streams.",
            )
        if schedule_of(self.plan).goal_spans:
            raise InputError.at(
                "/plan/goals",
                "A goal may be skipped, so it cannot be guaranteed: an insurer would never pay it."
                " Move those to be guaranteed to `withdrawals`, and remove the others.",
            )
        return self
