"""The request for a guarantee's price."""

from pydantic import Field

from stayfunded.advice.requests.examples import example
from stayfunded.plans.fields import (
    Money,
    Strict,
)
from stayfunded.plans.model import Plan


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
