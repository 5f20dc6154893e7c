"""A column, once it is known what it holds."""

from dataclasses import dataclass
from typing import Literal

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
