"""The part of a plan that its schedule is worked out from: money, dates and lives."""

from typing import Annotated

from pydantic import AfterValidator, Field

from stayfunded.plans.limits import (
    MAX_CASH_FLOWS,
    MAX_CHOICES,
    MAX_GOALS,
    MAX_LIVES,
    MAX_STREAMS,
    MAX_TAX_RATE,
    PERIODS_PER_YEAR,
)
from stayfunded.plans.models.choices import Choice
from stayfunded.plans.models.fields import (
    Day,
    Flag,
    Money,
    Number,
    Share,
    SignedMoney,
    Strict,
    Text,
    WholeNumber,
    added_field,
    fraction_between,
)
from stayfunded.plans.models.lives import Life
from stayfunded.plans.models.retirement import Retirement
from stayfunded.plans.models.streams import Goal, Importance, Stream, Year

DEFAULT_ESSENTIALS_CONFIDENCE = 0.8


def _check_frequency(periods_per_year: int) -> int:
    if periods_per_year not in PERIODS_PER_YEAR:
        raise ValueError("Must be 1 (yearly), 2 (half-yearly), 4 (quarterly) or 12 (monthly).")
    return periods_per_year


class Household(Strict):
    # Where `schedule_of` keeps its work. A slot is not copied, compared or dumped, so a changed
    # copy never inherits a stale schedule.
    __slots__ = ("_schedule",)

    label: Text | None = Field(
        default=None,
        description="Your own reference, such as an account number. It is part of `policy_id`, so"
        " two clients with equal plans can be deleted separately.",
        examples=["account-1042"],
    )
    start_date: Day | None = added_field(
        default=None,
        description="The date of year 0, which every other date needs. Periods are whole calendar"
        " months from it.",
        examples=["2027-01-01"],
    )
    initial_wealth: Money = Field(
        default=0.0, description="Wealth now, before any flow of year 0.", examples=[1200000]
    )
    retirement: Retirement | None = added_field(
        default=None,
        description="When work ends. Streams refer to it by `until_retirement`, `from_retirement`"
        " and `at_retirement`, and a goal seek for the `retirement_year` moves it.",
    )
    deposits: list[Stream] = Field(
        default_factory=list, max_length=MAX_STREAMS, description="Money paid in."
    )
    withdrawals: list[Stream] = Field(
        default_factory=list, max_length=MAX_STREAMS, description="Money that must be paid out."
    )
    goals: list[Goal] = added_field(
        default=[],
        max_length=MAX_GOALS,
        description="Money that the client would like paid out, but can do without. The policy"
        " pays each payment in full or skips it.",
    )
    essentials_confidence: Share = added_field(
        default=DEFAULT_ESSENTIALS_CONFIDENCE,
        description="A goal is paid only if, after it, the same plan without goals would have at"
        " least this chance of success.",
    )
    choices: list[Choice] = added_field(
        default=[],
        max_length=MAX_CHOICES,
        description="Things that the client could do once and not undo. At most one of them is ever"
        " taken, and the policy says whether, which and when.",
    )
    tax_rate: Annotated[Number, fraction_between(0, MAX_TAX_RATE)] = added_field(
        default=0.0,
        description="An average rate. Each withdrawal and goal costs `amount / (1 - tax_rate)`."
        " Deposits, `cash_flows` and `target_wealth` are as given: see a deposit's `after_tax`.",
        examples=[0.12],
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
    target_importance: Importance | None = added_field(
        default=None,
        description="Makes `target_wealth` a wish: the chance of success that the client would give"
        " up to be sure of leaving it. Success then means only never running out.",
        examples=[0.1],
    )
    shortfall_weight: Share = added_field(
        default=0.0,
        description="How far the size of a failure counts in place of its chance. The policy"
        " maximises this share of `funded_share`, and the rest of the chance of success.",
        examples=[0.5],
    )
    lives: list[Life] = Field(
        default_factory=list,
        max_length=MAX_LIVES,
        description="One person or a couple. The plan runs until the last death.",
    )
    track_survivors: Flag = added_field(
        default=False,
        description="The policy knows which of two `lives` are alive, even if no flow changes at"
        " the first death. Where one does, or with `choices`, it always knows.",
    )
    periods_per_year: Annotated[WholeNumber, AfterValidator(_check_frequency)] = Field(
        default=1,
        description="Flows and rebalancings a year.",
        json_schema_extra={"enum": list(PERIODS_PER_YEAR)},
    )
