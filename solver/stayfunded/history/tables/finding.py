"""The tables in a grid, without the titles, summaries and notes around them."""

import re
from dataclasses import replace
from typing import NamedTuple

from stayfunded.errors import InputError
from stayfunded.history.cells.dates import any_date, is_date_title
from stayfunded.history.cells.numbers import looks_like_number
from stayfunded.history.cells.text import as_text, plain_title, shown, words
from stayfunded.history.grids.grid import Grid, Line
from stayfunded.history.tables.dating import date_rows
from stayfunded.history.tables.headings import Header, is_names, read_header
from stayfunded.history.tables.reshaping import transposed, with_a_row_for_each_date
from stayfunded.history.tables.table import Heading, Table

_SUMMARY = re.compile(
    r"\b(totals?|sum|summe|gesamt|average|avg|mean|median|std|stdev|deviation|volatility|count"
    r"|min|max|minimum|maximum|cagr|annuali[sz]ed|mittelwert|durchschnitt|moyenne|media|promedio"
    r"|sources?|notes?|copyright|quelle)\b|^\d{4} (to )?\d{4}$"
)
_TIME = re.compile(r"\d\d?[:h]\d\d")  # which dates the quote of today
_BOTCHED_DATE = re.compile(rf"(?!{_TIME.pattern})\d[^ ]*")
_EVENT = re.compile(r"[\d.,:/ ]+ (dividend|stock splits?|capital gains?)", re.IGNORECASE)


class _Block(NamedTuple):
    text: list[Line]  # above it
    rows: list[Line]


def find_tables(grid: Grid) -> list[Table]:
    """The longest first, and of equals the earliest."""
    if grid.titles is not None:
        header = Header([Heading(title) for title in grid.titles], ())
        tables = [_table(grid, header, grid.lines)]
    elif across := transposed(grid):
        table = _table(across, read_header(across.lines[:1]), across.lines[1:])
        preamble = tuple(as_text(line.cells[0]) for line in grid.lines if len(line.cells) == 1)
        tables = [table and replace(table, line_word="column", preamble=preamble)]
    else:
        tables = list(_tables(grid))
    found = [with_a_row_for_each_date(table) for table in tables if table and table.data_columns]
    return sorted(found, key=lambda table: -len(table.lines))


def _blocks(lines: list[Line]) -> list[_Block]:
    """Runs of rows, each with the text above it."""
    blocks = [_Block([], [])]
    for line in lines:
        if len(line.cells) > 1 and _EVENT.fullmatch(as_text(line.cells[1])):  # as Yahoo lists them
            continue
        if _is_row(line, within=bool(blocks[-1].rows)):
            blocks[-1].rows.append(line)
        elif blocks[-1].rows:
            blocks.append(_Block([line], []))
        else:
            blocks[-1].text.append(line)
    return [block for block in blocks if block.rows]


def _is_row(line: Line, *, within: bool) -> bool:
    if any_date(line.cells[0]):
        return within or (len(line.cells) > 1 and not is_names(line))
    first = as_text(line.cells[0])
    one_is_enough = within or _BOTCHED_DATE.fullmatch(first) or _TIME.match(first)
    return bool(line.values(1) if one_is_enough else line.has_figures) and not is_names(line)


def _tables(grid: Grid) -> list[Table]:
    """A table goes on past a note, or past its header repeated, unless its dates start again."""
    tables: list[Table] = []
    text: list[Line] = []
    for block in _blocks(grid.lines):
        text += block.text
        header = read_header(text)
        if tables and (longer := _continued(tables[-1], header, block.rows)):
            tables[-1], text = longer, []
        elif new := _table(grid, header, block.rows):
            tables.append(new)
            text = []
    return tables


def _continued(table: Table, header: Header, rows: list[Line]) -> Table | None:
    titles = [heading.title for heading in table.headings]
    theirs = [heading.title for heading in header.headings]
    if theirs and theirs != titles:
        return None
    if not (dating := date_rows(titles, rows)) or dating.columns != table.date_columns:
        return None
    ours, new = ([stamp for stamp in each if stamp] for each in (table.stamps, dating.stamps))
    if not new or (min(new).first <= max(ours).last and max(new).last >= min(ours).first):
        return None
    lines = table.lines + rows
    whole = date_rows(titles, lines)
    return whole and _trimmed(replace(table, lines=lines, stamps=whole.stamps))


def _table(grid: Grid, header: Header, rows: list[Line]) -> Table | None:
    headings = header.headings or [Heading("")] * max(len(row.cells) for row in rows)
    titles = [heading.title for heading in headings]
    if not any(map(is_date_title, titles)) and all(len(r.cells) == len(titles) + 1 for r in rows):
        headings, titles = [Heading(""), *headings], ["", *titles]  # R gives its dates no title
    if (dating := date_rows(titles, rows)) is None or not any(dating.stamps):
        return None
    table = Table(headings, rows, dating.stamps, dating.columns, grid.decimal, grid.locate)
    table = replace(table, preamble=header.preamble, sheet=grid.sheet, warnings=dating.warnings)
    table = table if grid.titles else _trimmed(table)
    if grid.separated:
        _check_widths(table)
    _check_dates_agree(table)
    return table


def _trimmed(table: Table) -> Table:
    """Without summaries, or undated rows at either end. A date that is mistyped stays."""
    dated = [row for row, stamp in enumerate(table.stamps) if stamp]
    kept, warnings = [], list(table.warnings)
    for row, line in enumerate(table.lines):
        cell = line.cell(table.date_columns[0])
        label = as_text(cell) or as_text(next(cell for cell in line.cells if cell != ""))
        if table.stamps[row]:
            kept.append(row)
        elif _SUMMARY.search(words(label)) or label.startswith(("#", "*")):
            continue
        elif dated[0] < row < dated[-1] or _BOTCHED_DATE.fullmatch(as_text(cell)):
            kept.append(row)
        elif line.values(1):
            why = f"{shown(cell)} is not a date" if cell != "" else "it has no date"
            warnings.append(f"Row {line.number} was left out: {why}.")
    lines, stamps = [table.lines[row] for row in kept], [table.stamps[row] for row in kept]
    return replace(table, lines=lines, stamps=stamps, warnings=tuple(warnings[:3]))


def _check_widths(table: Table) -> None:
    width = len(table.headings)
    for line in table.lines:
        if len(line.cells) > width and looks_like_number(line.cells[width]):
            raise InputError.at(
                "",
                f"Row {line.number} has {len(line.cells)} cells, but the header has {width}. Put"
                " quotes around a number that holds the separator, and give every column a name.",
            )


def _check_dates_agree(table: Table) -> None:
    """Tables side by side, each with dates of its own, must not be read across."""
    main, *others = table.date_columns
    title = plain_title(table.headings[main].title)
    for column in others:
        if title and plain_title(table.headings[column].title) == title:
            for row, line in enumerate(table.lines):
                ours, theirs = any_date(line.cell(main)), any_date(line.cell(column))
                if ours and theirs and ours.first != theirs.first:
                    detail = (
                        f"{shown(line.cell(column))} is not the {shown(line.cell(main))} of another"
                        " column of dates. Line the tables up under one column of dates."
                    )
                    raise InputError([table.mistake(row, column, detail)])
