"""The part of a very large table that a job needs. Its solve keeps no other curves."""

from typing import NamedTuple

import numpy as np

from stayfunded.arrays import Flags
from stayfunded.model.problem import Problem
from stayfunded_store.cache.placement import OVERLAP

# Of years x states x holdings, each of which takes 10 to 30 KB. Periods are a worse guide, since a
# yearly curve has many more nodes than a monthly one.
_MOST_WHOLE = 5000


def is_very_large(problem: Problem) -> bool:
    years = problem.periods / problem.periods_per_year
    return years * problem.states.curves_per_date > _MOST_WHOLE


class TablePart(NamedTuple):
    """Every curve of some plan years, for a slice, and every period of some columns."""

    years: frozenset[int] = frozenset([0])
    columns: tuple[tuple[int, int], ...] = ()  # states and holdings

    def curves(self, problem: Problem) -> Flags:
        """[period, state, holding]: whether it is in the part."""
        states, per_year = problem.states, problem.periods_per_year
        kept = np.zeros((problem.periods, len(states), states.holdings), bool)
        for year in self.years:
            kept[year * per_year : (year + 1) * per_year + OVERLAP] = True
        for state, held in self.columns:
            kept[:, state, held] = True
            if state < states.lives:  # taking a choice reads the state that it leads to
                kept[:, state :: states.lives, held] = True
        return kept


FIRST_YEAR = TablePart()
