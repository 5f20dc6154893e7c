"""The headings in the lines above a table's first row."""

import re
from typing import NamedTuple

from stayfunded.history.cells.dates import is_date_title
from stayfunded.history.cells.text import as_text, plain_title, words
from stayfunded.history.grids.grid import Line
from stayfunded.history.tables.table import Heading

_MOST_LINES = 60  # of titles and notes that are looked at
_STACKED_SHARE = 0.7  # a line that labels this share of the columns has a label for each
_UNIT = re.compile(r"%|percent|pct|fraction|gross(?! \w)")


class Header(NamedTuple):
    headings: list[Heading]  # empty where the table has none
    preamble: tuple[str, ...]


def is_names(line: Line) -> bool:
    """Whether a line could be a header."""
    if len(line.cells) < 2:
        return False
    # A fund may be called 2040, but "Date,2024-05-01" is a note on the export.
    return line.values() <= len(line.cells) - 2 if _names_date(line) else not line.values(1)


def read_header(lines: list[Line]) -> Header:
    """The line that is most like a header has the titles, and its neighbours add to them."""
    lines = lines[-_MOST_LINES:]
    candidates = [index for index, line in enumerate(lines) if is_names(line)]
    if not candidates:
        return Header([], _sentences(lines))
    main = max(candidates, key=lambda index: (*_likeness(lines[index]), index))
    titles = [as_text(cell) for cell in lines[main].cells]
    above = _adjoining(lines[:main], lines[main].number, titles)
    below = [line for line in lines[main + 1 :] if len(line.cells) > 1]
    stacked = bool(above) and _labelled_share(above[-1], titles) >= _STACKED_SHARE
    if stacked:
        spanning = [line for line in above[:-1] if _says_basis(line)]
        above = [line for line in above if line not in spanning]
    else:
        spanning, above = above[-1:], []
    groups = _spread(spanning[-1], titles) if spanning else [""] * len(titles)
    headings = [
        _heading(title, _labels(above, column), _labels(below, column), groups[column])
        for column, title in enumerate(titles)
    ]
    return Header(
        headings, _sentences([line for line in lines[:main] if line not in above + spanning])
    )


def _names_date(line: Line) -> bool:
    return any(isinstance(cell, str) and is_date_title(cell) for cell in line.cells)


def _likeness(line: Line) -> tuple[bool, int]:
    return _names_date(line), sum(bool(plain_title(as_text(cell))) for cell in line.cells[1:])


def _adjoining(lines: list[Line], number: int, titles: list[str]) -> list[Line]:
    """The lines of labels directly above the line `number`, from the top."""
    found: list[Line] = []
    for line in reversed(lines):
        if line.number < number - len(found) - 1 or (not found and _is_note(line, titles)):
            break
        found.insert(0, line)
    return found


def _is_note(line: Line, titles: list[str]) -> bool:
    """A caption, or a fact about the export such as "Currency:,USD"."""
    label = as_text(line.cells[0])
    is_fact = label.endswith(":") or line.values(1) > 0
    return label != "" and (is_fact or _labelled_share(line, titles) < _STACKED_SHARE)


def _labelled_share(line: Line, titles: list[str]) -> float:
    titled = [column for column, title in enumerate(titles) if title and column]
    return sum(line.cell(column) != "" for column in titled) / max(len(titled), 1)


def _says_basis(line: Line) -> bool:
    return {words(as_text(cell)) for cell in line.cells[1:]} - {""} == {"real", "nominal"}


def _spread(line: Line, titles: list[str]) -> list[str]:
    """Each label reaches to the next, as that of merged cells does, or to an untitled column."""
    labels = [""]
    for column in range(1, len(titles)):
        labels.append(as_text(line.cell(column)) or (labels[-1] if titles[column] else ""))
    return labels


def _labels(lines: list[Line], column: int) -> tuple[str, ...]:
    return tuple(as_text(line.cell(column)) for line in lines if line.cell(column) != "")


def _heading(title: str, above: tuple[str, ...], below: tuple[str, ...], group: str) -> Heading:
    if title and (unit := _UNIT.search(" ".join(below).lower())):
        title = f"{title} ({unit[0]})"
    return Heading(title, above, tuple(label for label in below if words(label)), group)


def _sentences(lines: list[Line]) -> tuple[str, ...]:
    return tuple(" ".join(as_text(cell) for cell in line.cells if cell != "") for line in lines)
