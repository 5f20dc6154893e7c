"""A plan reduced to arrays. Streams, ages, tax, fees and calendar dates have all vanished.

Date `i` is the start of period `i`, and the last date is the horizon. A state says who is alive.
There is one, unless flows depend on that: then 0 is both, 1 the first alone and 2 the second alone.
"""

import hashlib
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Self

import numpy as np

from stayfunded.arrays import Flags, Floats, Integers

Distribution = Literal["normal", "lognormal", "student_t"]

# Wealth this little short of a threshold, relatively, has reached it. Far above the rounding in
# an exactly funded plan, and below one cent in ten million dollars.
MONEY_TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False)
class Returns:
    """The assets' gross returns over one period, net of the fee.

    A regime is a set of moments. There is one, unless the market's figures vary by year.
    """

    means: Floats  # [regime, asset]
    covariances: Floats  # [regime, asset, asset]; a riskless asset's row is exactly 0
    regimes: Integers  # [period]
    distribution: Distribution = "normal"
    degrees_of_freedom: float = 0.0  # of `student_t`, else 0


class Trading(NamedTuple):
    """What restrains a change of portfolio, and so makes the held one part of the state."""

    review_every: int  # periods, from date 0
    max_step: int  # places along the list; the list's length where any move will do
    cost: float  # the share lost of what is sold


@dataclass(frozen=True, eq=False)
class Mandate:
    """The weights that may be held.

    A stage is a set of limits. There is one, unless the limits vary by year.
    """

    lower: Floats  # [stage, asset]
    upper: Floats  # [stage, asset]
    stages: Integers  # [period]
    portfolios: Floats  # [portfolio, asset]; no rows allows any mix within the limits
    offered: Flags  # [stage, portfolio]; each stage offers at least one
    grow_surplus: bool = False  # never together with `trading`
    trading: Trading | None = None

    def moves(self, stage: int, *, review: bool) -> Flags:
        """[held, chosen]: the changes allowed. If the limits leave none, to the nearest offered."""
        assert self.trading is not None
        places = np.arange(len(self.portfolios))
        distances = np.where(self.offered[stage], abs(places - places[:, None]), np.inf)
        reach = np.maximum(self.trading.max_step * review, distances.min(axis=1, keepdims=True))
        allowed: Flags = distances <= reach
        return allowed

    def kept_by_moves(self) -> Floats:
        """[held, chosen]: the share of wealth that a change leaves."""
        sold = abs(self.portfolios - self.portfolios[:, None]).sum(axis=2) / 2
        kept: Floats = 1 - (self.trading.cost if self.trading else 0.0) * sold
        return kept


@dataclass(frozen=True, eq=False)
class Goals:
    """Payments that may be skipped."""

    amounts: Floats  # [goal, state, date]: what a payment costs; 0 where none is due
    importance: Floats  # [goal]
    essentials_confidence: float


@dataclass(frozen=True, eq=False)
class Problem:
    """All that decides the policy, with money in units of the largest flow, goal or target."""

    flows: Floats  # [state, period]: the net flow at the period's end, for the state at its end
    death_rates: Floats  # [state, period]: the chance that the last life ends in the period
    target: float
    returns: Returns
    mandate: Mandate
    periods_per_year: int
    # [state - 1, period]: the chance that state 0 ends the period in that state.
    bereavements: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    goals: Goals | None = None
    starts_among_steps: bool = False  # see steps.py
    approximate: bool = False  # about 0.001 will do, unchecked: for a table that nobody is served

    @property
    def periods(self) -> int:
        return int(self.flows.shape[1])

    @property
    def states(self) -> int:
        return len(self.flows)

    def without_goals(self) -> Self:
        return replace(self, goals=None)

    def state_chances(self) -> Floats:
        """[state, date]: the chance of each state on each date. The rest is that nobody lives."""
        staying = 1 - self.death_rates
        if self.states > 1:
            staying[0] = np.maximum(staying[0] - self.bereavements.sum(axis=0), 0.0)
        chances = np.zeros((self.states, self.periods + 1))
        chances[0] = np.append(1.0, np.cumprod(staying[0]))
        for state in range(1, self.states):
            arriving, chance = chances[0, :-1] * self.bereavements[state - 1], 0.0
            steps = zip(staying[state].tolist(), arriving.tolist(), strict=True)
            chances[state, 1:] = [chance := chance * stays + arrives for stays, arrives in steps]
        return chances

    def goals_due(self) -> Floats:
        """[goal]: the expected amount due while someone is alive, which a funded share is of."""
        if self.goals is None:
            return np.zeros(0)
        due: Floats = (self.goals.amounts * self.state_chances()).sum(axis=(1, 2))
        return due

    def key(self) -> str:
        """The schedule hash: equal for problems that share a table."""
        returns, mandate, goals = self.returns, self.mandate, self.goals
        figures = (
            self.target,
            returns.degrees_of_freedom,
            self.periods_per_year,
            self.starts_among_steps,
            self.approximate,
        )
        digest = hashlib.sha256(returns.distribution.encode())
        for part in (
            self.flows,
            self.death_rates,
            self.bereavements,
            np.array([*figures, mandate.grow_surplus, *(mandate.trading or ())]),
            returns.means,
            returns.covariances,
            returns.regimes,
            mandate.lower,
            mandate.upper,
            mandate.stages,
            mandate.portfolios,
            mandate.offered,
            *(
                [goals.amounts, np.append(goals.importance, goals.essentials_confidence)]
                if goals
                else ()
            ),
        ):
            digest.update(repr(part.shape).encode())
            digest.update((part + 0.0).astype("<f8").tobytes())  # adding 0 turns -0 into 0
        return digest.hexdigest()[:32]
