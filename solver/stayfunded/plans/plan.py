"""The plan: the one definition that the API, the command line and Python callers share."""

from typing import Self

from pydantic import ConfigDict, Field, model_validator

from stayfunded.plans.checks.allocation import allocation_mistakes
from stayfunded.plans.checks.choices import choice_mistakes
from stayfunded.plans.checks.flows import schedule_mistakes
from stayfunded.plans.mistakes import refuse, within
from stayfunded.plans.models.allocation import AllocationRules
from stayfunded.plans.models.household import Household
from stayfunded.plans.models.market import Market
from stayfunded.plans.returns import compounding_mistakes
from stayfunded.plans.schedule import forget_schedule, schedule_of


class Plan(Household):
    """A client's money, goals and market. It needs a withdrawal, a target or a goal.

    Money is real (today's purchasing power), rates are yearly fractions, and year 0 is now.
    """

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "initial_wealth": 1200000,
                    "withdrawals": [{"amount": 40000, "first_year": 1, "last_year": 50}],
                },
                {
                    "initial_wealth": 700000,
                    "lives": [{"age": 66, "sex": "male"}, {"age": 62, "sex": "female"}],
                    "retirement": {"age": 67},
                    "withdrawals": [{"name": "living", "amount": 60000, "from_retirement": True}],
                    "deposits": [
                        {"name": "pension", "amount": 28000, "first_age": 70, "growth": -0.02}
                    ],
                },
            ]
        }
    )

    market: Market = Field(default_factory=Market, description="The assets and their returns.")
    allocation: AllocationRules = Field(
        default_factory=AllocationRules, description="The mixes that may be held."
    )

    @model_validator(mode="after")
    def _check_parts_agree(self) -> Self:
        forget_schedule(self)  # a caller may have changed its lists since it was last checked
        refuse(
            schedule_mistakes(self)
            + within("/market", compounding_mistakes(self.market, self.periods_per_year))
            + within(
                "/allocation",
                allocation_mistakes(self.allocation, self.market, self.periods_per_year),
            )
        )
        if self.choices:
            refuse(dict.fromkeys(choice_mistakes(self, self.allocation)))
        return self

    @property
    def periods(self) -> int:
        """The number of periods from now to the horizon."""
        return schedule_of(self).periods

    def filled(self) -> Self:
        """The same plan with its defaults written out. A stream without an end keeps none."""
        return self.model_copy(
            update={
                "deposits": [stream.filled() for stream in self.deposits],
                "withdrawals": [stream.filled() for stream in self.withdrawals],
                "goals": [goal.filled() for goal in self.goals],
                "years": self.periods / self.periods_per_year,
                "lives": [life.filled() for life in self.lives],
                "market": self.market.filled(),
                "allocation": self.allocation.filled(self.market.names),
            }
        )
