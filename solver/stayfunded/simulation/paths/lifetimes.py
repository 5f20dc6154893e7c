"""Who is alive on each path. Deaths have no bearing on the market.

The first death is drawn as if the last never came, and the last then ends the path for those who
count it. So a path that is followed on beyond its last death still shows what a living client
meets, once it is weighted by the chance of living so long.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stayfunded.arrays import Floats, Integers
from stayfunded.model.states import States

_NEARLY_CERTAIN = 1 - 1e-16  # a death rate whose hazard is finite

# A backtest follows every first death of a yearly plan. Of more, it follows this many for each
# survivor, equally likely. A window fails for one run of them, as a rule, so the error is under
# half of one's chance for each survivor: 0.01 in all.
_ALL_FIRST_DEATHS = 120
_SOME_FIRST_DEATHS = 50


class Lifetimes(NamedTuple):
    """Paths in order of their last death, latest first."""

    first_death: NDArray[np.uint16]  # [path]: the first date with one survivor, or past the last
    survivor: NDArray[np.uint16]  # [path]: the state from then on
    alive: Integers  # [date + 1]: how many paths have a life on each date, and then 0

    def last_dates(self, paths: Integers) -> Integers:
        """The last date that each of these paths lives to."""
        return np.searchsorted(-self.alive, -paths) - 1


class Mortality:
    def __init__(self, states: States) -> None:
        self._dates = dates = len(states.death_rates)
        rates = np.minimum(states.death_rates[:-1, : states.lives].T, _NEARLY_CERTAIN)
        self._hazards = np.pad(-np.log1p(-rates).cumsum(axis=1), ((0, 0), (1, 0)))  # [state, date]
        # [state - 1, date]: the chance that it begins then, if the last death never comes.
        leaving = states.transitions[:, 0, 1 : states.lives].T / (1 - rates[0])
        leaving /= np.maximum(leaving.sum(axis=0), 1.0)
        together = np.append(1.0, np.cumprod(np.maximum(1 - leaving.sum(axis=0), 0.0)))
        self._first_deaths = np.pad(together[:-1] * leaving, ((0, 0), (1, 0)))
        self._never = together[dates - 1]

    def draw(self, generator: np.random.Generator, paths: int) -> Lifetimes:
        dates, hazards = self._dates, self._hazards
        fatal = generator.standard_exponential(paths)  # the cumulative hazard at which each ends
        last_dates = np.searchsorted(hazards[0], fatal, side="right") - 1
        first_death, survivor = np.full(paths, dates), np.zeros(paths, np.int64)
        if len(hazards) > 1:
            drawn = np.searchsorted(self._first_deaths.cumsum(), generator.random(paths), "right")
            for state in range(1, len(hazards)):
                left = np.flatnonzero(drawn // dates == state - 1)
                first_death[left], survivor[left] = drawn[left] % dates, state
                left = left[last_dates[left] >= first_death[left]]
                limits = fatal[left] + (hazards[state] - hazards[0])[first_death[left]]
                last_dates[left] = np.searchsorted(hazards[state], limits, side="right") - 1
        order = np.argsort(-last_dates.astype(np.int16), kind="stable")
        alive = np.bincount(last_dates, minlength=dates + 1)[::-1].cumsum()[::-1].copy()
        return Lifetimes(
            first_death[order].astype(np.uint16), survivor[order].astype(np.uint16), alive
        )

    def scenarios(self, windows: int) -> tuple[Lifetimes, Floats]:
        """A run of paths for each first death, and the runs' chances. The first run has none."""
        first_death, survivor, chances = [self._dates], [0], [float(self._never)]
        for state, by_date in enumerate(self._first_deaths, start=1):
            dates = np.flatnonzero(by_date)
            shares = by_date[dates]
            if len(dates) > _ALL_FIRST_DEATHS:
                step = by_date.sum() / _SOME_FIRST_DEATHS
                dates = by_date.cumsum().searchsorted((np.arange(_SOME_FIRST_DEATHS) + 0.5) * step)
                shares = np.full(len(dates), step)
            first_death += dates.tolist()
            survivor += [state] * len(dates)
            chances += shares.tolist()
        lifetimes = Lifetimes(
            np.repeat(first_death, windows).astype(np.uint16),
            np.repeat(survivor, windows).astype(np.uint16),
            np.append(np.full(self._dates, windows * len(chances)), 0),
        )
        return lifetimes, np.array(chances)
