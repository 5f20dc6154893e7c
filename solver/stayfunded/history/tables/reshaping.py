"""Tables of other shapes, turned into a row for each date and a column for each series."""

from dataclasses import replace
from itertools import pairwise, takewhile

from stayfunded.history.cells.dates import Stamp, any_date, month_number, months_of
from stayfunded.history.cells.numbers import is_missing, looks_like_number
from stayfunded.history.cells.text import Cell, as_text, plain_title
from stayfunded.history.grids.grid import Grid, Line, check_size
from stayfunded.history.tables.table import Heading, Table

_TOP_LINES = 60
_LEAST_DATES_ACROSS = 3
_EARLIEST_YEAR = 1000
_VALUE_TITLES = ("value", "obs value", "return", "returns", "ret")


def transposed(grid: Grid) -> Grid | None:
    """Where dates run across the top and each row is a series: the grid the usual way round."""
    for index, line in enumerate(grid.lines[:_TOP_LINES]):
        if any_date(line.cells[0]):
            return None
        stamps = enumerate(map(any_date, line.cells))
        dates = {column: s for column, s in stamps if s and s.year >= _EARLIEST_YEAR}
        in_a_run = all(abs(b.year - a.year) <= 1 for a, b in pairwise(dates.values()))
        if len(dates) < max(_LEAST_DATES_ACROSS, len(line.cells) / 2) or not in_a_run:
            continue
        series = list(takewhile(lambda row: len(row.cells) > 1, grid.lines[index + 1 :]))
        if not series or any(any_date(row.cells[0]) for row in series):
            return None
        check_size(len(dates), len(series), len(dates) * len(series))
        titles: list[Cell] = ["date", *(row.cells[0] for row in series)]
        lines = [Line(c + 1, [line.cells[c], *(row.cell(c) for row in series)]) for c in dates]
        return replace(grid, lines=[Line(0, titles), *lines], separated=False)
    return None


def with_a_row_for_each_date(table: Table) -> Table:
    return _from_calendar(table) or _from_long(table) or table


def _from_calendar(table: Table) -> Table | None:
    """A row for each year and a column for each month, as on a fund's fact sheet."""
    months = {
        column: number
        for column in table.data_columns
        if (number := month_number(plain_title(table.headings[column].title)))
        and not looks_like_number(table.headings[column].title)
    }
    if sorted(months.values()) != list(range(1, 13)):
        return None
    lines: list[Line] = []
    stamps: list[Stamp | None] = []
    for line, year in zip(table.lines, table.stamps, strict=True):
        for column, number in months.items():
            lines.append(Line(line.number, [line.cell(table.date_columns[0]), line.cell(column)]))
            stamps.append(year and months_of(year.year, number))
    return _rebuilt(table, [Heading("year"), Heading("")], lines, stamps)


def _from_long(table: Table) -> Table | None:
    """A row for each date and series, with a column that names the series."""
    if None in table.stamps or 4 * len(set(table.stamps)) > 3 * len(table.stamps):
        return None
    texts = [column for column in table.data_columns if _is_text(table.cells(column))]
    for key in texts:
        names = [as_text(cell) for cell in table.cells(key)]
        rows = dict(zip(zip(table.stamps, names, strict=True), table.lines, strict=True))
        if len(rows) == len(names) and 2 * len(set(names)) <= len(names):
            break
    else:
        return None
    figures = [
        column
        for column in table.data_columns
        if column not in texts and not all(map(is_missing, table.cells(column)))
    ]
    figures = [c for c in figures if plain_title(table.headings[c].title) == "obs value"] or figures
    series = [(name, column) for name in dict.fromkeys(names) for column in figures]
    firsts = dict(zip(reversed(table.stamps), reversed(table.lines), strict=True))
    check_size(len(firsts), len(series), len(firsts) * len(series))
    blank, date = Line(0, []), table.date_columns[0]
    lines = []
    for stamp, first in firsts.items():
        cells = [rows.get((stamp, name), blank).cell(column) for name, column in series]
        lines.append(Line(first.number, [first.cell(date), *cells]))
    headings = [table.headings[date], *(_heading(n, table.headings[c].title) for n, c in series)]
    return _rebuilt(table, headings, lines, list(firsts))


def _heading(name: str, title: str) -> Heading:
    return Heading(name) if plain_title(title) in _VALUE_TITLES else Heading(name, below=(title,))


def _is_text(cells: list[Cell]) -> bool:
    return all(cell != "" and not looks_like_number(cell) for cell in cells)


def _rebuilt(
    table: Table, headings: list[Heading], lines: list[Line], stamps: list[Stamp | None]
) -> Table:
    """With its dates first. A cell no longer has a pointer into the JSON."""
    table = replace(table, date_columns=(0,), locate=lambda number, column: "")
    return replace(table, headings=headings, lines=lines, stamps=stamps)
