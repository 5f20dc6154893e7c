"""Who a plan is for, and the chance in each period that the last of them dies."""

from collections.abc import Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from stayfunded.arrays import Floats
from stayfunded.errors import InputError
from stayfunded.plans.fields import AnyCase, Between, Share, Strict, WholeNumber
from stayfunded.plans.life_tables import DEFAULT_TABLE, Sex, TableName, table_death_rates
from stayfunded.plans.limits import MAX_AGE


def _age_advice(age: float) -> str:
    hint = ", not the year of birth" if age > 1800 else ""
    return f"Give the age now in whole years, from 0 to {MAX_AGE - 1}{hint}."


class Life(Strict):
    """A person: an age, and either a sex for a built-in life table or their own death rates."""

    age: Annotated[WholeNumber, Between(0, MAX_AGE - 1, _age_advice)] = Field(
        description="Age now, in whole years.", examples=[65]
    )
    sex: Annotated[Sex, AnyCase] | None = Field(
        default=None, description="Picks the column of the life table."
    )
    table: Annotated[TableName, AnyCase] | None = Field(
        default=None, description=f"A built-in life table. The default is `{DEFAULT_TABLE}`."
    )
    death_rates: list[Share] | None = Field(
        default=None,
        min_length=1,
        max_length=MAX_AGE + 1,
        description="In place of a table: the chance of dying within each year, from `age` on.",
        examples=[[0.1, 0.2, 0.5, 1]],
    )

    @model_validator(mode="after")
    def _check_source_of_rates(self) -> Self:
        if self.death_rates is None and self.sex is None:
            raise InputError.at(
                "/sex", 'Add `sex` ("female" or "male") for the life table, or give `death_rates`.'
            )
        if self.death_rates is not None and self.table is not None:
            raise InputError.at("/table", "Give either `table` or `death_rates`, not both.")
        return self

    def filled(self) -> Self:
        if self.death_rates is None and self.table is None:
            return self.model_copy(update={"table": DEFAULT_TABLE})
        return self

    def yearly_death_rates(self) -> Sequence[float]:
        """The known rates from now on. The life's own may stop short of the greatest age."""
        if self.death_rates is not None:
            return self.death_rates[: MAX_AGE - self.age]
        assert self.sex is not None
        return table_death_rates(self.table or DEFAULT_TABLE, self.sex)[self.age :]


def years_to_live(lives: Sequence[Life]) -> int:
    """Years until the youngest reaches the greatest age."""
    return MAX_AGE - min(life.age for life in lives)


def last_death_rates(lives: Sequence[Life], periods_per_year: int, periods: int) -> Floats:
    """The chance that the last life ends in each period, given that it has not yet."""
    if not lives:
        return np.zeros(periods)
    rates = np.array([_period_rates(life, periods_per_year, periods) for life in lives])
    alive_after = np.cumprod(1 - rates, axis=1)
    alive_before = np.hstack([np.ones((len(lives), 1)), alive_after[:, :-1]])
    if len(lives) == 1:
        return np.where(alive_after[0] > 0, rates[0], 1.0)
    # A sum of products, not a difference of survival curves: where the last death cannot happen
    # the rate must be exactly 0, since the safe level depends on whether it can.
    dying = alive_before * rates
    last_dying = dying[0] * (1 - alive_after[1]) + dying[1] * (1 - alive_before[0])
    either_alive = alive_before[0] + alive_before[1] * (1 - alive_before[0])
    last_rates = np.ones(periods)
    np.divide(last_dying, either_alive, out=last_rates, where=alive_after.any(axis=0))
    return np.minimum(last_rates, 1.0)


def _period_rates(life: Life, periods_per_year: int, periods: int) -> Floats:
    known = np.array(life.yearly_death_rates())
    years = np.arange(periods) // periods_per_year
    # The last known rate holds. A plan is refused where that would bear on its success.
    yearly = np.where(life.age + years < MAX_AGE, known[np.minimum(years, len(known) - 1)], 1.0)
    return yearly if periods_per_year == 1 else 1 - (1 - yearly) ** (1 / periods_per_year)
