"""The plan: the one definition that the API, the command line and Python callers share."""

from typing import Annotated, Self

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from stayfunded.plans.allocation import AllocationRules
from stayfunded.plans.fields import Money, SignedMoney, Strict, Text, WholeNumber
from stayfunded.plans.limits import MAX_CASH_FLOWS, MAX_LIVES, MAX_STREAMS, PERIODS_PER_YEAR
from stayfunded.plans.lives import Life
from stayfunded.plans.market import Market
from stayfunded.plans.mistakes import refuse, within
from stayfunded.plans.returns import compounding_mistakes
from stayfunded.plans.schedule import count_periods, spans_of
from stayfunded.plans.schedule_checks import schedule_mistakes
from stayfunded.plans.streams import Stream, Year


def _check_frequency(periods_per_year: int) -> int:
    if periods_per_year not in PERIODS_PER_YEAR:
        raise ValueError("Must be 1 (yearly), 2 (half-yearly), 4 (quarterly) or 12 (monthly).")
    return periods_per_year


class Plan(Strict):
    """A client's money, goals and market. It needs a withdrawal or a `target_wealth`.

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
                    "withdrawals": [{"name": "living", "amount": 60000, "first_age": 67}],
                    "deposits": [
                        {"name": "pension", "amount": 28000, "first_age": 70, "growth": -0.02}
                    ],
                },
            ]
        }
    )

    label: Text | None = Field(
        default=None,
        description="Your own reference, such as an account number. It is part of `policy_id`, so"
        " two clients with equal plans can be deleted separately.",
        examples=["account-1042"],
    )
    initial_wealth: Money = Field(
        default=0.0, description="Wealth now, before any flow of year 0.", examples=[1200000]
    )
    deposits: list[Stream] = Field(
        default_factory=list, max_length=MAX_STREAMS, description="Money paid in."
    )
    withdrawals: list[Stream] = Field(
        default_factory=list, max_length=MAX_STREAMS, description="Money that must be paid out."
    )
    cash_flows: list[SignedMoney] = Field(
        default_factory=list,
        max_length=MAX_CASH_FLOWS,
        description="Signed amounts, one per period and starting now, added to the streams."
        " A withdrawal is negative.",
        examples=[[0, 5000, -20000]],
    )
    years: Year | None = Field(
        default=None,
        description="The horizon, in years from now. The default is when the youngest of `lives`"
        " is 120, or else the last dated flow.",
        examples=[30],
    )
    target_wealth: Money = Field(
        default=0.0,
        description="What must be left at the horizon, or at the last death if that comes first.",
    )
    lives: list[Life] = Field(
        default_factory=list,
        max_length=MAX_LIVES,
        description="One person or a couple. The plan runs until the last death.",
    )
    periods_per_year: Annotated[WholeNumber, AfterValidator(_check_frequency)] = Field(
        default=1,
        description="Flows and rebalancings a year.",
        json_schema_extra={"enum": list(PERIODS_PER_YEAR)},
    )
    market: Market = Field(default_factory=Market, description="The assets and their returns.")
    allocation: AllocationRules = Field(
        default_factory=AllocationRules, description="The mixes that may be held."
    )

    @model_validator(mode="after")
    def _check_parts_agree(self) -> Self:
        refuse(
            schedule_mistakes(self)
            + within("/market", compounding_mistakes(self.market, self.periods_per_year))
            + within("/allocation", self.allocation.mistakes(self.market.names))
        )
        return self

    @property
    def periods(self) -> int:
        """The number of periods from now to the horizon."""
        return count_periods(self, spans_of(self))

    def filled(self) -> Self:
        """The same plan with its defaults written out. A stream without an end keeps none."""
        return self.model_copy(
            update={
                "deposits": [stream.filled() for stream in self.deposits],
                "withdrawals": [stream.filled() for stream in self.withdrawals],
                "years": self.periods / self.periods_per_year,
                "lives": [life.filled() for life in self.lives],
                "market": self.market.filled(),
                "allocation": self.allocation.filled(self.market.names),
            }
        )
