"""A history with a column of returns for each asset."""

import re
from collections.abc import Iterator

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.errors import InputError, Mistake
from stayfunded.history.model import History
from stayfunded.history.numbers import (
    Reading,
    decimal_mark,
    looks_like_number,
    parse_number,
    why_not_a_number,
)
from stayfunded.history.options import ReadingOptions, Units
from stayfunded.history.sheet import Sheet, shown
from stayfunded.history.timeline import Timeline
from stayfunded.plans.limits import MAX_ASSETS, MAX_NAME_LENGTH
from stayfunded.plans.mistakes import quoted, refuse

_INFLATION_TITLES = ("inflation", "inflation rate")

# A unit at the end of a title: "stock (%)", "stock %", "stock_pct", "stock [fraction]".
_TITLED_UNIT = re.compile(
    r" ?[(\[](?:in )?(?P<bracketed>%|percent|pct|fraction|gross)[)\]]$"
    r"|[ _,]?(?:\bin )?(?P<sign>%)$|[ _](?:in )?(?P<word>percent|pct)$"
)

_GREATEST_GROSS = 100.0  # in one period; more is a price or a slip

# No asset's typical yearly move, or typical gain, is as large as these. Fractions that say so
# are percentages.
_DOUBTFUL_MOVE = 0.45
_DOUBTFUL_GAIN = 0.5
_FEW_ROWS = 6  # too few to have a typical return

_WAY_OUT = (
    'Set the option `units` to percent, fraction or gross, or end the title with "(%)",'
    ' "(fraction)" or "(gross)".'
)


def history_from_returns(sheet: Sheet, timeline: Timeline, options: ReadingOptions) -> History:
    columns = [
        column
        for column in range(len(sheet.header))
        if column not in timeline.columns and _holds_returns(sheet, column)
    ]
    inflation = [column for column in sheet.find(_INFLATION_TITLES) if column in columns]
    assets = [column for column in columns if column not in inflation[:1]]
    names = _asset_names(sheet, assets)
    gross = _gross_returns(sheet, timeline, columns, options)
    returns = np.column_stack([gross[column] for column in assets])
    warnings = [
        f"The column {quoted(title)} is empty, and was left out."
        for column, title in enumerate(sheet.header)
        if title and all(cell == "" for cell in sheet.cells(column))
    ]
    if inflation:
        returns /= gross[inflation[0]][:, None]
        warnings.append(
            "The returns were taken as nominal, and deflated by the `inflation` column. Remove it"
            " if they are real already."
        )
    return History(
        assets=names,
        dates=timeline.period_starts(),
        returns=returns,
        periods_per_year=timeline.periods_per_year,
        warnings=tuple(warnings),
    )


def _holds_returns(sheet: Sheet, column: int) -> bool:
    """False for notes, and for the row numbers that pandas and R write."""
    cells = sheet.cells(column)
    if not sheet.header[column] and column == 0:
        return not all(str(cell).isdigit() for cell in cells) and any(cells)
    with_digits = sum(bool(re.search(r"\d", str(cell))) for cell in cells)
    return 2 * with_digits > len(cells) or any(map(looks_like_number, cells))


def _asset_names(sheet: Sheet, columns: list[int]) -> tuple[str, ...]:
    if not 1 <= len(columns) <= MAX_ASSETS:
        raise InputError.at(
            "",
            f"Found {len(columns)} columns of returns. Give from 1 to {MAX_ASSETS}, or the columns"
            " `price`, `dividend` and `cpi`.",
        )
    names: list[str] = []
    for column in columns:
        if not 0 < len(title := sheet.header[column].lower()) <= MAX_NAME_LENGTH:
            detail = f"Column {column + 1} needs a title of 1 to {MAX_NAME_LENGTH} characters."
            raise InputError.at("", f"{detail} It becomes the asset's name.")
        if (name := _without_units(title)) in names:
            raise InputError.at("", f"Two columns are called {quoted(name)}. Rename or remove one.")
        names.append(name)
    return tuple(names)


def _without_units(title: str) -> str:
    name = _TITLED_UNIT.sub("", title)
    return title if name in ("", title) else _without_units(name)


def _gross_returns(
    sheet: Sheet, timeline: Timeline, columns: list[int], options: ReadingOptions
) -> dict[int, Floats]:
    readings = _read_cells(sheet, timeline, columns, options)
    stated = {column: _titled_units(sheet.header[column]) or options.units for column in columns}
    any_percent = "percent" in stated.values() or any(
        reading.percent for cells in readings.values() for reading in cells
    )
    doubts = (
        (column, _doubt(readings[column], timeline.periods_per_year, any_percent))
        for column in columns
        if stated[column] is None
    )
    refuse(
        sheet.mistake(timeline.rows[doubt[0]], column, f"{doubt[1]} {_WAY_OUT}")
        for column, doubt in doubts
        if doubt
    )
    gross = {
        column: np.array([_gross(reading, stated[column]) for reading in readings[column]])
        for column in columns
    }
    refuse(_impossible_returns(sheet, timeline, gross))
    return gross


def _read_cells(
    sheet: Sheet, timeline: Timeline, columns: list[int], options: ReadingOptions
) -> dict[int, list[Reading]]:
    decimal = decimal_mark(sheet, columns, options.decimal)
    readings: dict[int, list[Reading]] = {column: [] for column in columns}
    mistakes = []
    for row in timeline.rows:
        for column in columns:
            if reading := parse_number(cell := sheet.rows[row][column], decimal):
                readings[column].append(reading)
            else:
                mistakes.append(sheet.mistake(row, column, why_not_a_number(cell, decimal)))
    refuse(mistakes)
    return readings


def _titled_units(title: str) -> Units | None:
    match = _TITLED_UNIT.search(title.lower())
    if match is None:
        return None
    named: dict[str, Units] = {"fraction": "fraction", "gross": "gross"}
    return named.get(match["bracketed"], "percent")


def _doubt(
    readings: list[Reading], periods_per_year: int, any_percent: bool
) -> tuple[int, str] | None:
    """The observation that makes it unsafe to take bare numbers as fractions, and why."""
    values = np.array([0.0 if reading.percent else reading.value for reading in readings])
    if not values.any():
        return None
    worst = int(np.abs(values).argmax())
    either = f"{values[worst]:g} could be {values[worst]:g}% or, as a fraction, {values[worst]:.1%}"
    if any_percent:
        return worst, f"{either}: other returns are marked as percent, and this one is not."
    if values.min() > 0 and 0.9 < np.median(values) < 1.3 and values.max() < 3:
        return worst, f"{either}, or a gross return of {values[worst] - 1:.1%}."
    move = np.median(np.abs(values)) * np.sqrt(periods_per_year)
    gain = np.median(values) * periods_per_year
    untypical = len(values) > _FEW_ROWS and values.min() >= 0 and gain > _DOUBTFUL_GAIN
    if abs(values[worst]) >= 1 or move > _DOUBTFUL_MOVE or untypical:
        return worst, f"{either}. If these are prices, give `price`, `dividend` and `cpi`."
    return None


def _gross(reading: Reading, units: Units | None) -> float:
    if reading.percent or units == "percent":
        return 1 + float(f"{reading.value / 100:.15g}")  # so that 8.3% is exactly 0.083
    return reading.value if units == "gross" else 1 + reading.value


def _impossible_returns(
    sheet: Sheet, timeline: Timeline, gross: dict[int, Floats]
) -> Iterator[Mistake]:
    for column, values in gross.items():
        for index in np.flatnonzero((values <= 0) | (values > _GREATEST_GROSS)).tolist():
            row = timeline.rows[index]
            detail = (
                f"{shown(sheet.rows[row][column])} would be a return of"
                f" {(float(values[index]) - 1) * 100:g}%. Check the value and the column's units."
            )
            yield sheet.mistake(row, column, detail)
