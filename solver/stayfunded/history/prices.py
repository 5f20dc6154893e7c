"""One stock's real returns from its price, its dividend and the consumer price index.

The return of row t is (price[t+1] + dividend[t]) / price[t] * cpi[t] / cpi[t+1].
"""

from collections.abc import Iterator

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.errors import InputError
from stayfunded.history.model import History
from stayfunded.history.numbers import decimal_mark, parse_number, why_not_a_number
from stayfunded.history.options import ReadingOptions
from stayfunded.history.sheet import Sheet, plain_title, shown
from stayfunded.history.timeline import Timeline
from stayfunded.plans.market import DEFAULT_STOCK
from stayfunded.plans.mistakes import listed, refuse

# Each role's titles, in groups from the surest to those that count only if it is absent.
_TITLES = {
    "price": (
        {"price", "prices", "kurs", "preis", "prix", "cours", "precio"},
        {"p", "close", "index", "level", "sp500", "s p 500", "s p comp", "s p composite"},
    ),
    "dividend": ({"dividend", "dividends", "dividende", "dividenden", "dividendo"}, {"d", "div"}),
    "cpi": ({"cpi", "consumer price index", "cpi u", "cpiaucsl", "cpiaucns", "vpi", "ipc"},),
}
# Failing those, a title that holds the word, as "S&P 500 Price" does, unless it is of a rate or of
# a figure already deflated.
_WORDS = {
    "price": {"price", "close", "level"},
    "dividend": {"dividend", "dividends"},
    "cpi": {"cpi"},
}
_OTHER_MEANINGS = {
    "yield", "rate", "return", "returns", "change", "growth", "inflation", "ratio", "earnings",
    "real", "total", "adj", "adjusted", "consumer", "yoy", "pct", "percent",
}  # fmt: skip
_IF_ABSENT = {
    "price": "Head the column of prices `price`. If the other columns are returns, remove this"
    " one, or give the rate of inflation in a column headed `inflation`.",
    "dividend": "Add it, with 0 throughout if the prices include dividends.",
    "cpi": "Add it, with 1 throughout if the prices are real already.",
}

_SMALLEST, _LARGEST = 1e-30, 1e30  # keep every ratio finite

# A stock market's yearly dividend yield lies between these, which tells a month's dividend from
# a yearly rate in all but a narrow band.
_LEAST_YIELD = 0.008
_GREATEST_YIELD = 0.12

_SUSPICIOUS_JUMP = 2.5  # a factor from one row to the next that suggests a split or a slip
_SUSPICIOUS_YIELDS = 100  # the greatest over the least, where a yield was given for an amount
_IMPOSSIBLE_DEFLATION = 0.8  # a factor from one row to the next; once may be a change of base


def has_prices(sheet: Sheet) -> bool:
    """Whether the sheet means to give prices, though it may lack a column."""
    price, dividend, cpi = (sheet.find(groups[0]) for groups in _TITLES.values())
    if price or cpi or (dividend and sheet.find(_TITLES["price"][1])):
        return True
    return all(_candidates(sheet, role) for role in _TITLES)


def history_from_prices(sheet: Sheet, timeline: Timeline, options: ReadingOptions) -> History:
    columns = _find_columns(sheet)
    if len(timeline.rows) < 2:
        raise InputError.at("", "One price gives no return. Give at least two rows.")
    price, dividend, cpi = _read_values(sheet, timeline, columns, options)
    _check_cpi_is_a_level(sheet, timeline, columns["cpi"], cpi)
    warnings = [
        *_jumps(sheet, timeline, {columns["price"]: price, columns["cpi"]: cpi}),
        *_dividend_warnings(sheet, timeline, columns["dividend"], dividend / price[:-1]),
    ]
    if _is_yearly_rate(sheet, timeline, columns["dividend"], dividend / price[:-1], options):
        dividend = dividend / timeline.periods_per_year
        if options.dividends is None:
            warnings.append(
                "The dividends are too large to be one period's, so they were read as yearly"
                " rates. Set the option `dividends` to per_period if that is wrong."
            )
    returns = (price[1:] + dividend) / price[:-1] * cpi[:-1] / cpi[1:]
    return History(
        assets=(DEFAULT_STOCK.name,),
        dates=timeline.period_starts()[:-1],
        returns=returns[:, None],
        periods_per_year=timeline.periods_per_year,
        from_prices=True,
        warnings=tuple(warnings),
    )


def _find_columns(sheet: Sheet) -> dict[str, int]:
    columns = {}
    for role in _TITLES:
        if not (found := _candidates(sheet, role)):
            needs = "A history of prices needs the columns `price`, `dividend` and `cpi`"
            raise InputError.at("", f"{needs}, and `{role}` is missing. {_IF_ABSENT[role]}")
        if len(found) > 1:
            titles = listed(sheet.header[column] for column in found)
            raise InputError.at("", f"The columns {titles} could each be the {role}. Keep one.")
        columns[role] = found[0]
    return columns


def _candidates(sheet: Sheet, role: str) -> list[int]:
    for titles in _TITLES[role]:
        if found := sheet.find(titles):
            return found
    unlike = _OTHER_MEANINGS.union(*(_WORDS[other] for other in _WORDS if other != role))
    words = [set(plain_title(title).split()) for title in sheet.header]
    return [
        column for column, held in enumerate(words) if held & _WORDS[role] and not held & unlike
    ]


def _read_values(
    sheet: Sheet, timeline: Timeline, columns: dict[str, int], options: ReadingOptions
) -> list[Floats]:
    decimal = decimal_mark(sheet, list(columns.values()), options.decimal)
    series, mistakes = [], []
    for role, column in columns.items():
        values = []
        # The last row only ends the last return, and its dividend is not known yet.
        for row in timeline.rows[:-1] if role == "dividend" else timeline.rows:
            cell = sheet.rows[row][column]
            if (reading := parse_number(cell, decimal)) is None:
                mistakes.append(sheet.mistake(row, column, why_not_a_number(cell, decimal)))
            elif reading.percent or "%" in sheet.header[column]:
                detail = (
                    f"{shown(cell)} is a rate. Give the {role} itself, not a yield or a change."
                )
                mistakes.append(sheet.mistake(row, column, detail))
            elif fault := _fault(role, reading.value):
                mistakes.append(sheet.mistake(row, column, fault))
            else:
                values.append(reading.value)
        series.append(np.array(values))
    refuse(mistakes)
    return series


def _fault(role: str, value: float) -> str | None:
    if value == 0:
        if role == "dividend":
            return None
        return (
            f"a {role} of 0 must stand for a missing value. Fill it in, or start or end the"
            " history without this row."
        )
    if value < 0:
        return f"a {role} cannot be negative. Give its level, not its change."
    return None if _SMALLEST <= value <= _LARGEST else f"{value:g} is out of range. Correct it."


def _is_yearly_rate(
    sheet: Sheet, timeline: Timeline, column: int, yields: Floats, options: ReadingOptions
) -> bool:
    if timeline.periods_per_year == 1:
        return False
    if options.dividends:
        return options.dividends == "per_year"
    usual = float(yields.mean())
    if usual < _LEAST_YIELD or (yields == 0).mean() > 0.5:
        return False
    if usual * timeline.periods_per_year > _GREATEST_YIELD:
        return True
    detail = (
        f"the dividends average {usual:.1%} of the price, which could be what each period paid or"
        " a yearly rate. Set the option `dividends` to per_period or per_year."
    )
    raise InputError([sheet.mistake(timeline.rows[0], column, detail)])


def _jumps(sheet: Sheet, timeline: Timeline, levels: dict[int, Floats]) -> Iterator[str]:
    for column, values in levels.items():
        jumps = np.abs(np.diff(np.log(values))) > np.log(_SUSPICIOUS_JUMP)
        if jumps[first := int(jumps.argmax())]:
            detail = (
                f"the value jumps from {values[first]:g} to {values[first + 1]:g}. Check for a"
                " typing slip, a split or a change of base."
            )
            yield sheet.mistake(timeline.rows[first + 1], column, detail).detail


def _check_cpi_is_a_level(sheet: Sheet, timeline: Timeline, column: int, cpi: Floats) -> None:
    falls = np.flatnonzero(cpi[1:] < _IMPOSSIBLE_DEFLATION * cpi[:-1]).tolist()
    if len(falls) > 1:
        detail = (
            f"the cpi falls from {cpi[falls[0]]:g} to {cpi[falls[0] + 1]:g}, and as steeply again"
            " later. Give the level of the index on one base, not the rate of inflation."
        )
        raise InputError([sheet.mistake(timeline.rows[falls[0] + 1], column, detail)])


def _dividend_warnings(
    sheet: Sheet, timeline: Timeline, column: int, yields: Floats
) -> Iterator[str]:
    paid = yields[yields > 0]
    if 0.9 * len(yields) < len(paid) < len(yields):
        if yields[-1] == 0:
            yield (
                "The last dividends are 0. If that stands for missing data, the last returns are"
                " too low: leave them out with `last_year`."
            )
        else:
            detail = "the dividend is 0. If that stands for missing data, the return is too low."
            yield sheet.mistake(timeline.rows[int(yields.argmin())], column, detail).detail
    if len(paid) and paid.max() > _SUSPICIOUS_YIELDS * paid.min():
        yield (
            f"The dividends range from {100 * paid.min():.2g}% to {100 * paid.max():.3g}% of the"
            " price. Check that they are amounts in the price's units, not yields."
        )
