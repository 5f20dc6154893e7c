"""From grids to a history: which sheet and table to read, and the steps that read it."""

from collections.abc import Iterable
from dataclasses import replace

from stayfunded.errors import InputError
from stayfunded.history.cells.text import some_of
from stayfunded.history.columns.choosing import choose
from stayfunded.history.columns.describing import describe
from stayfunded.history.columns.naming import find_column
from stayfunded.history.grids.grid import Grid
from stayfunded.history.model import History
from stayfunded.history.options import ReadingOptions
from stayfunded.history.questions import ask
from stayfunded.history.returns.real import real_history
from stayfunded.history.tables.finding import find_tables
from stayfunded.history.tables.table import Table

_NO_TABLE = (
    "Found no rows with a date and numbers. Give a column headed `year` or `date`, a column of"
    " returns or prices for each asset, and a row for each date."
)


def from_first_grid(grids: Iterable[Grid], options: ReadingOptions) -> History:
    """The history in the first of these ways to split one file that yields a table."""
    if options.sheet is not None:
        raise ask("sheet", "Only a workbook has sheets, and this is none. Remove `sheet`.")
    return _read(next(filter(None, map(find_tables, grids)), []), options)


def from_sheets(grids: list[Grid], options: ReadingOptions) -> History:
    """The history in the one sheet that holds one."""
    if len(grids) == 1:
        return _read(find_tables(grids[0]), options)
    sheets = {grid.sheet or "": tables for grid in grids if (tables := _tables_or_none(grid))}
    names = [name for name in sheets if any(_fits(table, options) for table in sheets[name])]
    if len(names := names or list(sheets)) > 1:
        detail = f"Several sheets may hold a history: {some_of(names)}."
        raise ask("sheet", f"{detail} Choose one with the option `sheet`.", names)
    return _read(sheets[names[0]] if names else [], options)


def _tables_or_none(grid: Grid) -> list[Table]:
    """A fault on a sheet that nobody asked for is no reason to refuse the workbook."""
    try:
        return find_tables(grid)
    except InputError:
        return []


def _fits(table: Table, options: ReadingOptions) -> bool:
    """Whether it has assets, and the columns that were asked for."""
    columns = describe(table, options)
    assets = [column for column in columns if column.role == "asset"]
    try:
        for title in options.columns or ():
            find_column(title, columns, assets, "columns")
    except InputError:
        return False
    return bool(assets)


def _read(tables: list[Table], options: ReadingOptions) -> History:
    if not tables:
        raise InputError.at("", _NO_TABLE)
    fitting = (table for table in tables if len(tables) == 1 or _fits(table, options))
    table = next(fitting, tables[0])
    history = real_history(table, choose(describe(table, options), options), options)
    if others := sorted(it.lines[0].number for it in tables if it is not table and it.lines[1:]):
        numbers = [line.number for line in table.lines]
        warning = (
            f"Only the table in rows {min(numbers)} to {max(numbers)} was read, not the one from"
            f" row {others[0]}{' or any other' if others[1:] else ''}."
        )
        history = replace(history, warnings=(*history.warnings, warning))
    return history
