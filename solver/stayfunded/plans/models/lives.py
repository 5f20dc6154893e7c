"""Who a plan is for, and their chances of dying in each period."""

import datetime as dt
from collections.abc import Sequence
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from stayfunded.arrays import Floats
from stayfunded.errors import InputError, Message
from stayfunded.plans.limits import MAX_AGE, MAX_IMPROVEMENT
from stayfunded.plans.models.fields import (
    AnyCase,
    Between,
    Day,
    Name,
    Number,
    Strict,
    WholeNumber,
    added_field,
    fraction_advice,
    fraction_between,
)
from stayfunded.plans.models.life_tables import (
    DEFAULT_TABLE,
    Sex,
    TableName,
    closed,
    table_death_rates,
)


def _age_advice(age: float) -> str:
    hint = ", not the year of birth, or give `birth_date`" if age > 1800 else ""
    return f"Give the age now in whole years, from 0 to {MAX_AGE - 1}{hint}."


def _death_rate_advice(rate: float) -> str:
    return (
        f"{fraction_advice(0, 1)(rate)} Use a life table's `qx` column, and divide deaths per"
        " thousand by 1,000."
    )


DeathRate = Annotated[Number, Between(0, 1, _death_rate_advice)]

_LONGEST_IMPROVEMENT = 300  # years: an old table, and then a whole life of rolling forward
_ORIGIN_ADVICE = (
    f"Count years from the start, from -{_LONGEST_IMPROVEMENT} to 0. For a table of 2017 in a plan"
    " that starts in 2027, write -10."
)
_FIRST_AGE_ADVICE = f"Give the age of the first of `death_rates`, from 0 to {MAX_AGE - 1}."


class Life(Strict):
    """A person: an age or a birth date, and a sex for a life table or their own death rates."""

    name: Name | None = added_field(
        default=None, description="For streams and look-ups to refer to.", examples=["first"]
    )
    age: Annotated[WholeNumber, Between(0, MAX_AGE - 1, _age_advice)] | None = Field(
        default=None, description="Age now, in whole years.", examples=[65]
    )
    birth_date: Day | None = added_field(
        default=None, description="In place of `age`. It needs the plan's `start_date`."
    )
    sex: Annotated[Sex, AnyCase] | None = Field(
        default=None, description="Picks the column of the life table."
    )
    table: Annotated[TableName, AnyCase] | None = Field(
        default=None,
        description=f"A built-in life table. The default is `{DEFAULT_TABLE}`, a pandemic year"
        " whose short lives flatter a plan: prefer `ssa-2017` with an `improvement`.",
    )
    death_rates: list[DeathRate] | None = Field(
        default=None,
        min_length=1,
        max_length=MAX_AGE + 1,
        description="In place of a table: the chance of dying within each year, from `age` on."
        " A table that stops at a great age is extended by its trend.",
        examples=[[0.1, 0.2, 0.5, 1]],
    )
    death_rates_from_age: (
        Annotated[WholeNumber, Between(0, MAX_AGE - 1, _FIRST_AGE_ADVICE)] | None
    ) = added_field(
        default=None,
        description="The age of the first of `death_rates`: 0 for a whole published table. The"
        " default is the age at the start.",
    )
    improvement: Annotated[Number, fraction_between(-MAX_IMPROVEMENT, MAX_IMPROVEMENT)] = (
        added_field(
            default=0.0,
            description="Death rates are multiplied by (1 - improvement)^t, with t in whole years"
            " from `improvement_from`. A rate of 1 stays 1.",
            examples=[0.01],
        )
    )
    improvement_from: Annotated[Number, Between(-_LONGEST_IMPROVEMENT, 0, _ORIGIN_ADVICE)] = (
        added_field(
            default=0.0,
            description="The year, 0 or before, from which `improvement` counts, to the nearest"
            " month. For a table that is ten years old at the start, -10.",
        )
    )

    @model_validator(mode="after")
    def _check_parts_agree(self) -> Self:
        if self.age is None and self.birth_date is None:
            detail = "`age` is required. Add it, or give `birth_date`."
            raise InputError.at("/age", Message("required", detail))
        if self.age is not None and self.birth_date is not None:
            raise InputError.at("/birth_date", "Give either `age` or `birth_date`, not both.")
        if self.death_rates is None and self.sex is None:
            raise InputError.at(
                "/sex", 'Add `sex` ("female" or "male") for the life table, or give `death_rates`.'
            )
        if self.death_rates is not None and self.table is not None:
            raise InputError.at("/table", "Give either `table` or `death_rates`, not both.")
        if self.death_rates is None and self.death_rates_from_age is not None:
            raise InputError.at(
                "/death_rates_from_age", "Needs `death_rates`. Add them, or remove it."
            )
        return self

    def filled(self) -> Self:
        if self.death_rates is None and self.table is None:
            return self.model_copy(update={"table": DEFAULT_TABLE})
        return self


class Lifetime(NamedTuple):
    """A life as seen from a plan's start."""

    life: Life
    months_old: int
    periods_per_year: int

    @classmethod
    def of(cls, life: Life, start: dt.date | None, periods_per_year: int) -> Self:
        if life.age is not None:
            return cls(life, 12 * life.age, periods_per_year)
        born = life.birth_date
        assert born is not None
        assert start is not None
        months = (start.year - born.year) * 12 + start.month - born.month - (start.day < born.day)
        return cls(life, months, periods_per_year)

    @property
    def age(self) -> int:
        """In whole years, at the start."""
        return self.months_old // 12

    def age_at(self, date: int) -> float:
        """In years, to the last whole month."""
        return self.months_old / 12 + date / self.periods_per_year

    def periods_below(self, age: int) -> int:
        """How many periods start before that birthday."""
        return -((self.months_old - 12 * age) * self.periods_per_year // 12)

    @property
    def table_age(self) -> int:
        """The age of the first of the life's own rates."""
        first = self.life.death_rates_from_age
        return self.age if first is None else first

    def yearly_death_rates(self) -> Sequence[float]:
        """The known rates from now on. The life's own may stop short, or even be over."""
        life = self.life
        if life.death_rates is not None:
            rates = closed(life.death_rates, self.table_age)
            return rates[self.age - self.table_age : MAX_AGE - self.table_age]
        assert life.sex is not None
        return table_death_rates(life.table or DEFAULT_TABLE, life.sex)[self.age :]

    def death_rates(self, periods: int) -> Floats:
        """The chance of dying in each period, if alive at its start. After a 1, all are 1."""
        life, per_year = self.life, self.periods_per_year
        known = np.array(self.yearly_death_rates() or (life.death_rates or [])[-1:])
        dates = np.arange(periods)
        ages = (self.months_old + dates * (12 // per_year)) // 12
        # The last known rate holds. A plan is refused where that would bear on its success.
        yearly = known[np.minimum(ages - self.age, len(known) - 1)]
        certain = (yearly == 1) | (ages >= MAX_AGE)
        if life.improvement:
            months = dates * (12 // per_year) - round(12 * life.improvement_from)
            yearly = yearly * (1 - life.improvement) ** (months // 12)
        yearly[np.logical_or.accumulate(certain | (yearly >= 1))] = 1.0
        return yearly if per_year == 1 else 1 - (1 - yearly) ** (1 / per_year)


def last_to_die(lifetimes: Sequence[Lifetime], periods: int) -> Floats:
    """The chance that the last life ends in each period, given that it has not yet."""
    if not lifetimes:
        return np.zeros(periods)
    rates = np.array([lifetime.death_rates(periods) for lifetime in lifetimes])
    alive_after = np.cumprod(1 - rates, axis=1)
    alive_before = np.hstack([np.ones((len(rates), 1)), alive_after[:, :-1]])
    if len(rates) == 1:
        return np.where(alive_after[0] > 0, rates[0], 1.0)
    # A sum of products, not a difference of survival curves: where the last death cannot happen
    # the rate must be exactly 0, since the safe level depends on whether it can.
    dying = alive_before * rates
    last_dying = dying[0] * (1 - alive_after[1]) + dying[1] * (1 - alive_before[0])
    either_alive = alive_before[0] + alive_before[1] * (1 - alive_before[0])
    last_rates = np.ones(periods)
    np.divide(last_dying, either_alive, out=last_rates, where=alive_after.any(axis=0))
    return np.minimum(last_rates, 1.0)


def deaths_by_state(couple: Sequence[Lifetime], periods: int) -> tuple[Floats, Floats]:
    """A problem's `death_rates` and `bereavements`, where it matters who is alive."""
    first, second = (lifetime.death_rates(periods) for lifetime in couple)
    return (
        np.array([first * second, first, second]),
        np.array([(1 - first) * second, first * (1 - second)]),
    )
