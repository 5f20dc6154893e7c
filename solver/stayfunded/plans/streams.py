"""A deposit or a withdrawal: one payment, or a run of them."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Field, model_validator

from stayfunded.errors import Mistake
from stayfunded.plans.fields import Between, Name, Number, Rate, Strict
from stayfunded.plans.limits import MAX_AGE, MAX_MONEY, MAX_YEARS, MIN_MONEY
from stayfunded.plans.mistakes import refuse

START_FIELDS = ("first_year", "first_age")
END_FIELDS = ("last_year", "last_age")
ONE_OFF_FIELDS = ("year", "age")
DATE_FIELDS = START_FIELDS + END_FIELDS + ONE_OFF_FIELDS


def year_advice(year: float) -> str:
    """Advice for a count of years that is out of bounds."""
    if 1900 <= year <= 2300:
        return (
            f"{year:g} looks like a calendar year. Count years from now, where 0 is now:"
            f" subtract the current year from {year:g}."
        )
    return f"Count years from now: from 0, which is now, to {MAX_YEARS}."


def _age_advice(age: float) -> str:
    return f"Must be the first life's age at the time, from 0 to {MAX_AGE}."


def _amount_advice(amount: float) -> str:
    if amount < 0:
        return (
            f"Must be positive: write {-amount:.15g}. Being listed under `withdrawals` or"
            " `deposits` gives a stream its direction."
        )
    if amount == 0:
        return "Must be positive. Remove the stream if nothing is paid."
    return f"Must be from {MIN_MONEY:g} to {MAX_MONEY:g}. State all money in another unit."


Year = Annotated[Number, Between(0, MAX_YEARS, year_advice)]
# A younger partner's plan goes on when the first life would be older than anyone gets.
Age = Annotated[Number, Between(0, MAX_AGE + MAX_YEARS, _age_advice)]


class Stream(Strict):
    """Payments from a first to a last date, both included, or one payment at `year` or `age`."""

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
    first_year: Year | None = Field(
        default=None, description="Years from now to the first payment. The default is 0."
    )
    last_year: Year | None = Field(
        default=None,
        description="The last year that is paid, in full. The default is to pay to the horizon.",
    )
    year: Year | None = Field(default=None, description="Years from now to a single payment.")
    first_age: Age | None = Field(default=None, description="`first_year` as the first life's age.")
    last_age: Age | None = Field(default=None, description="`last_year` as the first life's age.")
    age: Age | None = Field(default=None, description="`year` as the first life's age.")

    @model_validator(mode="after")
    def _check_dates_agree(self) -> Self:
        refuse(self._conflicts())
        return self

    def dates(self, fields: tuple[str, ...] = DATE_FIELDS) -> dict[str, float]:
        """Those of the date fields that are given."""
        return {field: date for field in fields if (date := getattr(self, field)) is not None}

    def filled(self) -> Self:
        if self.dates(START_FIELDS + ONE_OFF_FIELDS):
            return self
        return self.model_copy(update={"first_year": 0.0})

    def _conflicts(self) -> Iterator[Mistake]:
        given = self.dates()
        for by_year, by_age in (START_FIELDS, END_FIELDS, ONE_OFF_FIELDS):
            if by_year in given and by_age in given:
                yield Mistake(f"/{by_age}", f"Give either `{by_year}` or `{by_age}`, not both.")
        one_off = [field for field in given if field in ONE_OFF_FIELDS]
        if one_off and len(one_off) < len(given):
            yield Mistake(
                f"/{one_off[0]}",
                f"`{one_off[0]}` makes a single payment, and cannot go with"
                f" `{next(iter(given))}`. Remove one of them.",
            )
        for field in END_FIELDS:
            if given.get(field, 0) % 1:
                yield Mistake(
                    f"/{field}",
                    "Must be a whole number: every period of that year is paid. For part of a"
                    " year, add single payments or use `cash_flows`.",
                )
