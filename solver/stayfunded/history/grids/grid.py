"""Lines of cells before they are understood, and where each came from."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from stayfunded.errors import InputError
from stayfunded.history.cells.dates import looks_like_date
from stayfunded.history.cells.numbers import looks_like_number
from stayfunded.history.cells.text import Cell

MAX_ROWS = 60_000  # two centuries of trading days
MAX_COLUMNS = 2_000  # where dates run across, a century and a half of months
MAX_CELLS = 1_000_000
TOO_LARGE = (
    f"A history may have at most {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and {MAX_CELLS:,}"
    " cells. Remove what is not needed."
)


class Line(NamedTuple):
    number: int  # as the user counts them
    cells: list[Cell]

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    def values(self, most: int | None = None) -> int:
        """How many cells are numbers or dates, counting no further than `most`."""
        found = (cell for cell in self.cells if looks_like_number(cell) or looks_like_date(cell))
        return len(list(islice(found, most)))

    @property
    def has_figures(self) -> bool:
        """Enough for a date and a number."""
        return self.values(2) == 2


@dataclass(frozen=True)
class Grid:
    """The lines that are not blank."""

    lines: list[Line]
    decimal: str | None = None  # the decimal mark to assume where no number shows it
    titles: list[str] | None = None  # where the form itself sets them apart, as JSON does
    locate: Callable[[int, int], str] = lambda number, column: ""  # a cell's JSON pointer
    separated: bool = False  # a separator inside a number would shift the cells after it
    sheet: str | None = None


def lines_of(rows: Iterable[tuple[int, list[Cell]]]) -> Iterator[Line]:
    """Numbered rows without the blank ones, and without trailing blank cells."""
    count = size = 0
    for number, cells in rows:
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            count, size = count + 1, size + len(cells)
            check_size(count, len(cells), size)
            yield Line(number, cells)


def check_size(rows: int, columns: int, cells: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS or cells > MAX_CELLS:
        raise InputError.at("", TOO_LARGE)
