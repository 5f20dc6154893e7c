"""What a policy knows of a client besides the date and the wealth.

A *state* says who is alive. There is one, unless flows depend on that: then 0 is both, 1 is the
first alone and 2 is the second alone. Each choice has as many states again, for when it has been
taken. They follow in the order of the choices.

A *holding* says which portfolio is held. Holding 0 is a free choice. Where changes of portfolio are
restrained, holding `k + 1` is having listed portfolio `k`.

There is a *curve*, a function of wealth, for each date, state and holding.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from stayfunded.arrays import Floats

# A chance of staying in a state that is below this is the rounding of a certain death.
_NO_CHANCE = 1e-13


def curve_number(states: int, holdings: int, date: int, state: int, holding: int) -> int:
    """The place of a curve among all of them. Kernels compile this too."""
    return (date * states + state) * holdings + holding


@dataclass(frozen=True, eq=False)
class States:
    transitions: Floats  # [period, state, next state]: chances. The rest is the death rate
    death_rates: Floats  # [date, state]: that the last life ends in the period; 1 at the horizon
    holdings: int
    lives: int  # how many states say only who is alive

    @classmethod
    def of_lives(cls, death_rates: Floats, bereavements: Floats, holdings: int) -> Self:
        """From the fields of a `Problem` that have these names."""
        count, periods = death_rates.shape
        transitions = np.zeros((periods, count, count))
        lives = 1 + len(bereavements)
        for couple in range(0, count, lives):
            transitions[:, couple, couple + 1 : couple + lives] = bereavements.reshape(
                -1, periods
            ).T
        staying = 1 - death_rates.T - transitions.sum(axis=2)
        transitions[:, range(count), range(count)] = np.where(staying > _NO_CHANCE, staying, 0.0)
        return cls(transitions, np.vstack([death_rates.T, np.ones(count)]), holdings, lives)

    def __len__(self) -> int:
        return int(self.death_rates.shape[1])

    @property
    def curves_per_date(self) -> int:
        return len(self) * self.holdings

    def curve(self, date: int, state: int = 0, holding: int = 0) -> int:
        return curve_number(len(self), self.holdings, date, state, holding)

    def after_choice(self, state: int, choice: int) -> int:
        return state + self.lives * (1 + choice)

    def chances(self) -> Floats:
        """[date, state]: the chance of each, from state 0 now and with no choice taken."""
        chances = np.zeros(self.death_rates.shape)
        for state in range(len(self)):  # a state is only ever entered from an earlier one
            arriving = (chances[:-1] * self.transitions[:, :, state]).sum(axis=1)
            chances[:, state] = _running(state == 0, self.transitions[:, state, state], arriving)
        return chances

    def expected_from(self, amounts: Floats) -> Floats:
        """[date, state]: the expected sum of `amounts[date, state]`, from that date on."""
        sums = np.zeros(self.death_rates.shape)
        for state in reversed(range(len(self))):
            added = amounts[:-1, state] + (self.transitions[:, state] * sums[1:]).sum(axis=1)
            staying = self.transitions[:, state, state]
            sums[::-1, state] = _running(amounts[-1, state], staying[::-1], added[::-1])
        return sums


def _running(first: float, factors: Floats, terms: Floats) -> Floats:
    """The sequence `x[i + 1] = x[i] * factors[i] + terms[i]`."""
    if not terms.any():
        return np.cumprod(np.append(first, factors))
    pairs, value = zip(factors.tolist(), terms.tolist(), strict=True), float(first)
    return np.array([value, *(value := value * factor + term for factor, term in pairs)])
