"""A column, once it is known what it holds."""

from dataclasses import dataclass
from typing import Literal

from stayfunded.history.columns.figures import Figures
from stayfunded.history.options import Basis, Units
from stayfunded.history.tables.table import Heading
from stayfunded.plans.mistakes import quoted

Role = Literal[
    "asset", "inflation", "dividend", "yield", "factor", "statistic", "aside", "text", "empty"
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
    basis: Basis | None  # as far as the file shows
    units: Units | None  # likewise

    def __str__(self) -> str:
        return quoted(self.label)
