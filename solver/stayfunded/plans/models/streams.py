"""A deposit, a withdrawal or a goal: one payment, or a run of them."""

import datetime as dt
from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from stayfunded.errors import Mistake
from stayfunded.plans.limits import (
    MAX_AGE,
    MAX_IMPORTANCE,
    MAX_MONEY,
    MAX_YEARS,
    MIN_IMPORTANCE,
    MIN_MONEY,
)
from stayfunded.plans.mistakes import refuse
from stayfunded.plans.models.fields import (
    LEAST_PERCENTAGE,
    AnyCase,
    Between,
    Day,
    Flag,
    Name,
    Number,
    Rate,
    Strict,
    added_field,
    share_advice,
)

STARTS = ("first_year", "first_age", "first_date")
ENDS = ("last_year", "last_age", "last_date")
ONE_OFFS = ("year", "age", "date")
BY_RETIREMENT = ("from_retirement", "until_retirement", "at_retirement")

When = float | dt.date
"""The value of one of those fields."""


def written(when: When) -> str:
    return str(when) if isinstance(when, dt.date) else f"{when:g}"


def year_advice(year: float) -> str:
    """Advice for a count of years that is out of bounds."""
    if 1900 <= year <= 2300:
        return (
            f"{year:g} looks like a calendar year. Count years from now, where 0 is now:"
            f" subtract the current year from {year:g}. Or use dates, with `start_date`."
        )
    return f"Count years from now: from 0, which is now, to {MAX_YEARS}."


def _amount_advice(amount: float) -> str:
    if amount < 0:
        return (
            f"Must be positive: write {-amount:.15g}. Being listed under `withdrawals` or"
            " `deposits` gives a stream its direction."
        )
    if amount == 0:
        return "Must be positive. Remove the stream if nothing is paid."
    return f"Must be from {MIN_MONEY:g} to {MAX_MONEY:g}. State all money in another unit."


def _survivor_advice(share: float) -> str:
    if not 1 < share < LEAST_PERCENTAGE:
        return share_advice(share)
    return (
        "Must be a fraction from 0 to 1: a stream cannot rise at a death. For a survivor who takes"
        " over the larger of two benefits, give that one a `survivor_share` of 1. Give the smaller"
        " no `life`, and a `survivor_share` of 0."
    )


_AGE_ADVICE = f"Must be an age at the time, from 0 to {MAX_AGE}."
_IMPORTANCE_ADVICE = (
    f"Must be positive, from {MIN_IMPORTANCE:g} to {MAX_IMPORTANCE:g}. At 0.1 the client would give"
    " up ten points of success for the whole goal."
)

SurvivorShare = Annotated[Number, Between(0, 1, _survivor_advice)]
Importance = Annotated[Number, Between(MIN_IMPORTANCE, MAX_IMPORTANCE, _IMPORTANCE_ADVICE)]
Year = Annotated[Number, Between(0, MAX_YEARS, year_advice)]
# A younger partner's plan goes on when the first life would be older than anyone gets.
Age = Annotated[Number, Between(0, MAX_AGE + MAX_YEARS, _AGE_ADVICE)]


class Stream(Strict):
    """Payments from a first to a last date, both included, or one at `year`, `age` or `date`."""

    name: Name | None = Field(
        default=None, description="Names the stream in a goal seek.", examples=["living"]
    )
    amount: Annotated[Number, Between(MIN_MONEY, MAX_MONEY, _amount_advice)] = Field(
        description="Per year, split evenly over its periods; or the whole of a single payment.",
        examples=[40000],
    )
    growth: Rate = Field(
        default=0.0,
        description="Yearly real growth: the payment at time t is multiplied by (1 + growth)^t.",
        examples=[-0.02],
    )
    growth_from: Annotated[Literal["now", "first_payment"], AnyCase] = added_field(
        default="now",
        description="Where `growth` counts from. For a stream that is running, both mean now.",
    )
    first_year: Year | None = Field(
        default=None, description="Years from now to the first payment. The default is 0."
    )
    last_year: Year | None = Field(
        default=None,
        description="The last year that is paid, in full. The default is to pay to the horizon.",
    )
    year: Year | None = Field(default=None, description="Years from now to a single payment.")
    first_age: Age | None = Field(
        default=None, description="`first_year` as an age: of `life`, or else of the first life."
    )
    last_age: Age | None = Field(default=None, description="`last_year` as an age.")
    age: Age | None = Field(default=None, description="`year` as an age.")
    first_date: Day | None = added_field(
        default=None, description="The first payment is at the period start nearest to it."
    )
    last_date: Day | None = added_field(
        default=None, description="The last payment is at the last period start on or before it."
    )
    date: Day | None = added_field(
        default=None, description="A single payment, at the period start nearest to it."
    )
    from_retirement: Flag = added_field(
        default=False,
        description="It pays only from the plan's `retirement`. Its own dates narrow that further.",
    )
    until_retirement: Flag = added_field(
        default=False,
        description="It pays only before the plan's `retirement`. Its own dates narrow that"
        " further.",
    )
    at_retirement: Flag = added_field(
        default=False,
        description="A single payment at the plan's `retirement`, in place of a date.",
    )
    after_tax: Flag = added_field(
        default=False,
        description="Of a deposit that is already taxed, such as take-home pay. It meets that"
        " date's withdrawals before `tax_rate` is added to them, and the rest is saved as typed.",
    )
    life: Name | None = added_field(
        default=None,
        description="The `name` of the life whose stream it is, and in which its ages count. The"
        " default is the household's.",
    )
    survivor_share: SurvivorShare | None = added_field(
        default=None,
        description="The share that is still paid after that life has ended, or for the"
        " household's streams after either has. The default is 0 with `life`, else 1.",
    )

    @model_validator(mode="after")
    def _check_dates_agree(self) -> Self:
        refuse(self.conflicts())
        return self

    @property
    def is_single(self) -> bool:
        return self.at_retirement or any(getattr(self, field) is not None for field in ONE_OFFS)

    @property
    def retirement_fields(self) -> list[str]:
        """Those that tie it to the plan's `retirement`. A valid stream has one at most."""
        return [field for field in BY_RETIREMENT if getattr(self, field)]

    @property
    def default_share(self) -> float:
        return 1.0 if self.life is None else 0.0

    @property
    def share_left(self) -> float:
        """`survivor_share`, or its default."""
        return self.default_share if self.survivor_share is None else self.survivor_share

    def dates(self, fields: tuple[str, ...] = STARTS + ENDS + ONE_OFFS) -> dict[str, When]:
        """Those of the date fields that are given."""
        return {field: date for field in fields if (date := getattr(self, field)) is not None}

    def filled(self) -> Self:
        if self.dates(STARTS + ONE_OFFS) or self.at_retirement:
            return self
        return self.model_copy(update={"first_year": 0.0})

    def conflicts(self) -> Iterator[Mistake]:
        given = self.dates()
        marked = [*given, *self.retirement_fields]
        for fields in (STARTS, ENDS, ONE_OFFS, BY_RETIREMENT):
            if len(rivals := [field for field in fields if field in marked]) > 1:
                one, other, *_ = rivals
                yield Mistake(f"/{other}", f"Give either `{one}` or `{other}`, not both.")
        one_off = [field for field in given if field in ONE_OFFS]
        if self.at_retirement and given:
            detail = f"Give either `at_retirement` or `{next(iter(given))}`, not both."
            yield Mistake("/at_retirement", detail)
        elif one_off and len(one_off) < len(given):
            yield Mistake(
                f"/{one_off[0]}",
                f"`{one_off[0]}` makes a single payment, and cannot go with"
                f" `{next(iter(given))}`. Remove one of them.",
            )
        for field, when in given.items():
            if field in ENDS and not isinstance(when, dt.date) and when % 1:
                yield Mistake(
                    f"/{field}",
                    "Must be a whole number: every period of that year is paid. For part of a"
                    " year, use `last_date`, add single payments or use `cash_flows`.",
                )


class Goal(Stream):
    """A stream that the client would like, but can do without."""

    name: Name = Field(description="Unique among the goals.", examples=["travel"])
    importance: Importance = Field(
        default=0.1,
        description="The chance of success that the client would give up for the whole goal.",
    )
