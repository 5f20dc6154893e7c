"""Death rates of a life's own that give a life expectancy which nobody of that age has."""

from collections.abc import Iterator, Sequence

import numpy as np

from stayfunded.errors import Message
from stayfunded.plans.limits import MAX_AGE
from stayfunded.plans.mistakes import quoted
from stayfunded.plans.models.household import Household
from stayfunded.plans.models.life_tables import table_death_rates
from stayfunded.plans.models.lives import Lifetime
from stayfunded.plans.schedule import schedule_of

# Beside the US population. Annuitants, and long-lived countries, have some 6 years more at 65.
_MOST_EXTRA_YEARS = 10
_GREATEST_MULTIPLE = 2.5  # of the very old, whose expectancy is only a few years
_LEAST_SHARE = 0.4  # a serious illness may halve it

_WHOLE_COLUMN = 85  # rates: hardly a list that was meant to start at an adult's age


def death_rate_slips(plan: Household) -> Iterator[str]:
    for index, lifetime in enumerate(schedule_of(plan).lifetimes):
        life, rates = lifetime.life, lifetime.yearly_death_rates()
        if life.death_rates is None or set(rates) <= {0, 1}:  # a death at a chosen age
            continue
        sexes = [life.sex] if life.sex else ["female", "male"]
        usual_rates = np.mean([table_death_rates("ssa-2017", sex) for sex in sexes], axis=0)
        usual_rates = usual_rates[lifetime.age :]
        # Rates that stop early are judged only for the ages that they cover.
        years = _expectancy([*rates, *usual_rates[len(rates) :]])
        usual = _expectancy(usual_rates.tolist())
        longest = min(usual + _MOST_EXTRA_YEARS, usual * _GREATEST_MULTIPLE)
        if years < usual * _LEAST_SHARE:
            cause = _why_short(rates)
        elif years > longest or _starts_too_young(lifetime, life.death_rates):
            cause = _why_long(lifetime, life.death_rates)
        else:
            continue
        yield Message(
            "odd_death_rates",
            f"The `death_rates` of {quoted(life.name) if life.name else f'/lives/{index}'} give a"
            f" life expectancy of {years:.1f} years at age {lifetime.age}, where about {usual:.0f}"
            f" is usual. {cause}",
            pointer=f"/lives/{index}",
            expectancy=years,
            usual=usual,
        )


def _expectancy(rates: Sequence[float]) -> float:
    return 0.5 + float(np.cumprod(1 - np.array(rates)).sum())


def _starts_too_young(lifetime: Lifetime, rates: Sequence[float]) -> bool:
    """Whether a list that rises like a life table runs years past the greatest age."""
    beyond = rates[MAX_AGE + 1 - lifetime.table_age :]
    return len(beyond) > 1 and beyond[0] < beyond[-1]


def _why_long(lifetime: Lifetime, rates: Sequence[float]) -> str:
    if lifetime.table_age and len(rates) >= _WHOLE_COLUMN:
        return (
            f"They look like a whole table from birth, but the first is read as age"
            f" {lifetime.table_age}'s. If so, set `death_rates_from_age` to 0."
        )
    return (
        "They look like a table that starts at a younger age, which `death_rates_from_age` should"
        " then give. Or they are too small: each is the chance of dying within a whole year, where"
        " 0.01 is 1%."
    )


def _why_short(rates: Sequence[float]) -> str:
    if rates[0] > 0.5 and (len(rates) < 3 or rates[1] <= rates[0]):
        return (
            "They look like survival rates, or shares who survive. Give the chance of dying within"
            " each year: a table's `qx` column, which is 1 less its `px`."
        )
    return (
        "Unless this life is seriously ill, they look like those of a greater age, like"
        " percentages, or like chances over several years. Give the chance of dying within each"
        " single year, where 0.01 is 1%."
    )
