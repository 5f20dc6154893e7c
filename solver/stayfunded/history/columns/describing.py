"""What each column holds, from its heading and its numbers together.

Neither is enough alone: "High Yield" may head returns, and 3.1 may be a price or a percentage.
"""

import re
from collections import Counter

import numpy as np

from stayfunded.history.cells.numbers import has_two_readings, shown_mark
from stayfunded.history.cells.text import as_text, words
from stayfunded.history.columns import titles
from stayfunded.history.columns.bases import with_bases
from stayfunded.history.columns.column import Column, Role, Shape
from stayfunded.history.columns.company import in_company
from stayfunded.history.columns.figures import ENOUGH, Figures, read_figures
from stayfunded.history.columns.titles import is_titled, mentions
from stayfunded.history.columns.units import (
    GREATEST_GROSS,
    Scale,
    coin_of,
    is_chained,
    is_money,
    units_in,
    units_of,
)
from stayfunded.history.options import ReadingOptions, Units, Values
from stayfunded.history.tables.table import Heading, Table

_GREATEST_YIELD = 25  # in percent; a series that drifts above it is a level
_LEAST_SHORT_LEVEL = 50  # of a few numbers: no typical return in percent is so large
_LONGEST_CAPTION = 14  # words; a longer line above the table is prose, and says many things
_LONGEST_GROUP = 25  # characters, to stand in a label that a user must type


def describe(table: Table, options: ReadingOptions) -> list[Column]:
    decimal = _decimal_mark(table, options)
    dated = sorted((stamp, row) for row, stamp in enumerate(table.stamps) if stamp)
    by_date = [row for _, row in dated]
    captions = [line for line in table.preamble if len(line.split()) <= _LONGEST_CAPTION]
    columns = []
    for index, label in _labels(table).items():
        heading, cells = table.headings[index], table.cells(index)
        figures = read_figures(cells, decimal or ".", by_date)
        units = units_of(table, heading, figures, captions, options.units)
        shape = _shape(heading, figures, units, options.units, in_money=is_money(cells))
        role = _role(table, index, figures, shape, captions, options.values)
        coin = coin_of(heading, cells)
        columns.append(Column(index, heading, label, figures, decimal, role, shape, units, coin))
    return with_bases(in_company(columns), captions)


def _decimal_mark(table: Table, options: ReadingOptions) -> str:
    """Empty where some number has two readings, and nothing shows which is right."""
    if options.decimal:
        return "." if options.decimal == "point" else ","
    columns = table.data_columns
    if mark := shown_mark(line.cell(column) for line in table.lines for column in columns):
        return mark
    cells = (line.cell(column) for line in table.lines for column in columns)
    doubtful = next((as_text(cell) for cell in cells if has_two_readings(cell)), None)
    if doubtful is None or (table.decimal and table.decimal in doubtful):
        return "."
    return ""


def _labels(table: Table) -> dict[int, str]:
    """For each column the shortest of its possible labels that no other shares."""
    possible = {
        index: _possible_labels(table.headings[index], index) for index in table.data_columns
    }
    counts = Counter(
        label for each in possible.values() for label in {text.casefold() for text in each}
    )
    return {
        index: next((label for label in each if label and counts[label.casefold()] == 1), each[-1])
        for index, each in possible.items()
    }


def _possible_labels(heading: Heading, index: int) -> list[str]:
    short, whole = " ".join([*heading.above, heading.title]).strip(), " ".join(heading.layers)
    grouped = f"{heading.group}: {whole}" if 0 < len(heading.group) <= _LONGEST_GROUP else whole
    numbered = f"{whole} (column {index + 1})" if whole else f"column {index + 1}"
    return [short, whole, grouped, numbered]


def _shape(
    heading: Heading, figures: Figures, units: Scale | None, stated: Units | None, *, in_money: bool
) -> Shape:
    course, typical, has_units = figures.course, figures.typical, bool(units or stated)
    titled = is_chained(units) or (units and units_in(heading.title))
    if not len(course) or figures.percent.any() or titled:
        return "rates"
    few = len(course) < ENOUGH
    # Returns that were worked out from a close often keep its title.
    quoted = is_titled(heading, titles.QUOTE) and (
        figures.is_persistent
        or typical > _GREATEST_YIELD
        or (few and typical >= 1 and not has_units)
    )
    large = typical > _LEAST_SHORT_LEVEL and not (few and has_units)
    if not figures.is_positive:  # a slip among prices is still to be pointed out
        slips = (course < 0).sum() <= max(1, len(course) // 50)
        return "levels" if slips and (quoted or large) else "rates"
    if quoted or large or in_money or (figures.is_persistent and course.max() > _GREATEST_YIELD):
        return "levels"
    if course.max() < 1 or not (few or figures.is_persistent):
        return "rates"
    starts_round = course[0] in (1, 10) and not few
    named = mentions(heading, titles.LEVEL_WORD) and (not few or typical > GREATEST_GROSS)
    return "levels" if not has_units and (figures.is_rising or starts_round or named) else "either"


def _role(
    table: Table,
    index: int,
    figures: Figures,
    shape: Shape,
    captions: list[str],
    stated: Values | None,
) -> Role:
    heading, cells = table.headings[index], table.cells(index)
    if np.isnan(figures.values).all():
        if not figures.garbled.any():
            return "empty"
        return "asset" if _are_nearly_numbers(cells) else "text"
    if _counts_rows(heading, figures) or "date" in map(words, heading.above):
        return "aside"
    if not heading.layers:  # the one series of a table may be named above it
        heading = Heading(" ".join(captions))
    if titles.is_inflation(heading):
        return "inflation"
    in_points = units_in(heading.title) == "basis_points"
    if in_points and figures.is_positive and not mentions(heading, titles.RETURN_WORD):
        return "statistic"  # a fee or a spread
    if _is_yield(table, heading, figures, stated):
        return "yield"
    if is_titled(heading, titles.FACTOR) and shape != "levels":
        return "factor"
    if titles.DIFFERENCE.search(words(f"{heading.group} {heading.title}")):
        return "asset" if words(heading.title).endswith(" rf") else "factor"
    if figures.is_persistent and shape != "levels" and mentions(heading, titles.RUNNING):
        return "statistic"
    drifts = shape == "levels" or (shape == "either" and figures.is_persistent)
    return "statistic" if drifts and mentions(heading, titles.RATIO) else "asset"


def _are_nearly_numbers(cells: list[str | float]) -> bool:
    """Numbers in a spelling that is not known, rather than codes, dates or notes."""
    near = [re.fullmatch(r"[-+]?\d+([.,]\d+)? ?[^\d\s]{0,4}", as_text(cell)) for cell in cells]
    return 2 * near.count(None) < len(cells)


def _counts_rows(heading: Heading, figures: Figures) -> bool:
    """The row numbers that pandas and R write."""
    untitled = re.fullmatch(r"|unnamed \d+|index|id|no|nr|row", words(heading.title))
    steps = np.diff(figures.values)
    return bool(untitled and (np.abs(steps) == 1).all() and np.nanmin(figures.values) in (0, 1))


def _is_yield(table: Table, heading: Heading, figures: Figures, stated: Values | None) -> bool:
    if mentions(heading, titles.NOT_YIELD) or figures.typical >= _GREATEST_YIELD:
        return False
    if not mentions(heading, titles.YIELD):
        drifts = figures.is_persistent and not stated and mentions(heading, titles.PERHAPS_YIELD)
    else:
        drifts = figures.is_persistent or (len(figures.course) < ENOUGH and figures.is_positive)
    if not drifts or is_titled(heading, titles.RISK_FREE):
        return False
    # The rate on cash is its return, if it is for the row's own period.
    is_yearly = len({stamp.year for stamp in table.stamps if stamp}) == len(table.stamps)
    return not (is_yearly and mentions(heading, titles.CASH))
