"""The built-in life tables."""

import csv
from functools import cache
from importlib.resources import files
from typing import Literal

Sex = Literal["female", "male"]
TableName = Literal["ssa-2017", "ssa-2021"]

DEFAULT_TABLE: TableName = "ssa-2021"
TABLE_SOURCES: dict[TableName, str] = {
    "ssa-2017": "US Social Security Administration, period life table for 2017",
    "ssa-2021": "US Social Security Administration, period life table for 2021",
}


@cache
def table_death_rates(table: TableName, sex: Sex) -> tuple[float, ...]:
    """The chance of dying within the year, at each age from 0 to 119."""
    text = files("stayfunded").joinpath(f"data/{table}.csv").read_text("utf-8")
    return tuple(float(row[sex]) for row in csv.DictReader(text.splitlines()))
