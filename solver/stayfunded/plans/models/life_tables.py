"""The built-in life tables, and the closing of a table that stops short."""

import csv
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Literal

import numpy as np

from stayfunded.plans.limits import MAX_AGE

Sex = Literal["female", "male"]
TableName = Literal["ssa-2017", "ssa-2021"]

DEFAULT_TABLE: TableName = "ssa-2021"
TABLE_SOURCES: dict[TableName, str] = {
    "ssa-2017": "US Social Security Administration, period life table for 2017",
    "ssa-2021": "US Social Security Administration, period life table for 2021",
}

# A table that covers the ages below this can be closed, if its last rate is that of the very old.
GREAT_AGE = 90
_OLD_RATE = 0.05
_TREND_YEARS = 10  # enough to average out the noise of a small country's table
_FASTEST_AGEING = 0.15  # the yearly growth of the hazard's log, which is about 0.1 in real tables


@cache
def table_death_rates(table: TableName, sex: Sex) -> tuple[float, ...]:
    """The chance of dying within the year, at each age from 0 to 119."""
    text = files("stayfunded").joinpath(f"data/{table}.csv").read_text("utf-8")
    return tuple(float(row[sex]) for row in csv.DictReader(text.splitlines()))


def closed(rates: Sequence[float], first_age: int) -> Sequence[float]:
    """A table that stops at a great age, extended to the greatest by Gompertz's law.

    National tables stop at about 100. The hazard goes on growing as it does over their last years.
    Any other list is returned as it is.
    """
    missing = MAX_AGE - first_age - len(rates)
    if missing <= 0 or first_age + len(rates) < GREAT_AGE or 1 in rates or rates[-1] < _OLD_RATE:
        return rates
    hazards = -np.log1p(-np.maximum(rates[-_TREND_YEARS:], 1e-9))
    growth = np.polyfit(range(len(hazards)), np.log(hazards), 1)[0] if len(hazards) > 1 else 0.0
    later = hazards[-1] * np.exp(np.clip(growth, 0, _FASTEST_AGEING) * np.arange(1, missing + 1))
    return [*rates, *(-np.expm1(-later)).tolist()]
