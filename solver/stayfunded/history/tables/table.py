"""Dated rows under headings."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from stayfunded.errors import Mistake
from stayfunded.history.cells.dates import Stamp
from stayfunded.history.cells.text import Cell
from stayfunded.history.grids.grid import Line
from stayfunded.plans.mistakes import quoted


class Heading(NamedTuple):
    """All that stands above one column."""

    title: str
    above: tuple[str, ...] = ()  # in the same column, from the top
    below: tuple[str, ...] = ()
    group: str = ""  # a label above it that spans several columns

    @property
    def layers(self) -> tuple[str, ...]:
        return tuple(layer for layer in (*self.above, self.title, *self.below) if layer)


@dataclass(frozen=True)
class Table:
    """The rows are in the file's order, and may have gaps, repeats and bad dates."""

    headings: list[Heading]
    lines: list[Line]
    stamps: list[Stamp | None]
    date_columns: tuple[int, ...]  # the one that dates the rows most finely is first
    decimal: str | None = None  # the decimal mark to assume where no number shows it
    locate: Callable[[int, int], str] = lambda number, column: ""
    preamble: tuple[str, ...] = ()  # the lines of text above the headings
    sheet: str | None = None
    line_word: str = "row"  # "column" where the file's dates run across
    warnings: tuple[str, ...] = ()

    @property
    def data_columns(self) -> list[int]:
        return [column for column in range(len(self.headings)) if column not in self.date_columns]

    def cells(self, column: int) -> list[Cell]:
        return [line.cell(column) for line in self.lines]

    def place(self, row: int) -> str:
        return f"{self.line_word} {self.lines[row].number}"

    def mistake(self, row: int, column: int, detail: str) -> Mistake:
        """A mistake in one cell."""
        title = self.headings[column].title
        across = "column" if self.line_word == "row" else "row"
        where = f"{self.place(row).capitalize()}, {across} {quoted(title) if title else column + 1}"
        return Mistake(self.locate(self.lines[row].number, column), f"{where}: {detail}")
