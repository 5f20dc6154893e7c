"""A column, once it is known what it holds."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from stayfunded.history.cells.text import some_of
from stayfunded.history.columns.figures import Figures
from stayfunded.history.columns.units import Coin, Scale
from stayfunded.history.options import Basis
from stayfunded.history.tables.table import Heading
from stayfunded.plans.mistakes import quoted

Role = Literal[
    "asset",
    "inflation",
    "dividend",
    "yield",
    "factor",
    "statistic",
    "size",
    "currency",
    "aside",
    "text",
    "empty",
]
Shape = Literal["rates", "levels", "either"]


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    heading: Heading
    label: str  # no other column has it, so it names this one in messages and options
    figures: Figures
    decimal: str  # the file's mark, or empty if that is in doubt
    role: Role
    shape: Shape
    units: Scale | None  # as far as the file shows
    coin: Coin | None  # likewise
    basis: Basis | None = None  # likewise
    basis_in_doubt: bool = False  # its "real" may be part of a name

    def __str__(self) -> str:
        return quoted(self.label)


class Need(NamedTuple):
    """A column that the returns are made from."""

    column: Column
    kind: Literal["level", "rate", "dividend", "payout"]  # a payout is beyond the dividend


def listing(columns: Iterable[Column]) -> str:
    """Their labels, as they stand in a message."""
    return some_of([column.label for column in columns])
