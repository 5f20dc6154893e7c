"""A column's numbers, and what their course through time shows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stayfunded.arrays import Flags, Floats
from stayfunded.history.cells.numbers import is_missing, parse_number
from stayfunded.history.cells.text import Cell

ENOUGH = 8  # numbers, to say anything of their course

# Above this correlation of each number with the last, they are a level or a yield. Returns on
# anything but cash stay well below it.
_PERSISTENT = 0.6


@dataclass(frozen=True, eq=False)
class Figures:
    values: Floats  # [row]: as written, without regard to a percent sign. NaN for no number
    percent: Flags  # [row]
    garbled: Flags  # [row]: neither a number nor a way to say that it is missing
    course: Floats  # the numbers by date. Zeros, which may stand for none, are left out

    @property
    def is_positive(self) -> bool:
        return bool(len(self.course) and self.course.min() > 0)

    @property
    def typical(self) -> float:
        return float(np.median(self.course)) if len(self.course) else 0.0

    @property
    def swings(self) -> bool:
        """Whether they are often below 0."""
        return len(self.course) >= ENOUGH and bool((self.course < 0).mean() > 0.15)

    @cached_property
    def persistence(self) -> float:
        """The correlation of each number's rank with the last one's, or 0 if there are few."""
        ranks = np.unique(self.course, return_inverse=True)[1]
        if len(ranks) < ENOUGH or not (np.ptp(ranks[1:]) and np.ptp(ranks[:-1])):
            return 0.0
        return float(np.corrcoef(ranks[1:], ranks[:-1])[0, 1])

    @property
    def is_persistent(self) -> bool:
        return self.persistence > _PERSISTENT

    @property
    def are_logarithms(self) -> bool:
        """Whether these long numbers are the logarithms of returns that were published rounded."""
        if len(self.course) < ENOUGH or np.abs(self.course).max() > 1:
            return False
        own, undone = (
            np.isclose(numbers, numbers.round(6), rtol=0, atol=1e-12).mean()
            for numbers in (self.course, np.expm1(self.course))
        )
        return bool(own < 0.1 and undone > 0.9)

    @property
    def is_rising(self) -> bool:
        return len(self.course) >= ENOUGH and bool((np.diff(self.course) > 0).mean() > 0.9)


def read_figures(cells: list[Cell], decimal: str, by_date: list[int]) -> Figures:
    readings = [None if is_missing(cell) else parse_number(cell, decimal) for cell in cells]
    values = np.array([reading.value if reading else np.nan for reading in readings])
    percent = np.array([bool(reading and reading.percent) for reading in readings])
    garbled = [
        not reading and not is_missing(cell) for reading, cell in zip(readings, cells, strict=True)
    ]
    course = values[by_date]
    return Figures(values, percent, np.array(garbled), course[np.abs(course) > 0])
