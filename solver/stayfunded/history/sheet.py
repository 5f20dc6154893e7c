"""A history's cells before they are understood, and where each came from."""

import re
import unicodedata
from collections.abc import Callable, Collection
from dataclasses import dataclass

from stayfunded.errors import Mistake
from stayfunded.plans.mistakes import quoted

Cell = str | float  # a blank is ""; only JSON has floats

MAX_ROWS = 12_000  # a thousand years of months
MAX_COLUMNS = 100

DATE_HEADERS = frozenset({
    "date", "dates", "year", "years", "yr", "month", "months", "quarter", "period", "time",
    "timestamp", "year month", "month end", "as of", "observation date",
    "jahr", "monat", "datum", "année", "annee", "mois", "año", "ano", "fecha", "anno", "data", "år",
})  # fmt: skip


@dataclass(frozen=True)
class Sheet:
    """A header and rows of its width."""

    header: list[str]
    rows: list[list[Cell]]
    row_numbers: list[int]  # as the user counts them
    locate: Callable[[int, int], str]  # the JSON pointer of a row number and a column
    text_decimal: str | None = None  # the decimal mark to assume where no number shows it

    def cells(self, column: int) -> list[Cell]:
        return [row[column] for row in self.rows]

    def find(self, names: Collection[str]) -> list[int]:
        """The columns that go by one of these names."""
        return [column for column, title in enumerate(self.header) if plain_title(title) in names]

    def mistake(self, row: int, column: int, detail: str) -> Mistake:
        """A mistake in one cell."""
        number = self.row_numbers[row]
        title = quoted(self.header[column]) if self.header[column] else column + 1
        return Mistake(self.locate(number, column), f"Row {number}, column {title}: {detail}")


def tidy(text: str) -> str:
    """A cell without padding or invisible marks, and with plain digits and spaces."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", re.sub("[\u200b\u200e\u200f\ufeff]", "", text))
    return " ".join(text.split())


def plain_title(title: str) -> str:
    """A column's title in lower-case words, without a remark in brackets."""
    return " ".join(re.findall(r"[^\W_]+", re.split(r"[(\[]", title, maxsplit=1)[0].lower()))


def shown(cell: Cell) -> str:
    """A cell as it may stand in a message."""
    return quoted(cell) if isinstance(cell, str) else f"{cell:.12g}"
