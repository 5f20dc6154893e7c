"""A plan reduced to arrays. Streams, ages, tax, fees and calendar dates have all vanished.

Date `i` is the start of period `i`, and the last date is the horizon. states.py defines the states.
"""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from stayfunded.arrays import Floats, Integers
from stayfunded.model.mandate import Mandate
from stayfunded.model.states import States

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


@dataclass(frozen=True, eq=False)
class Goals:
    """Payments that may be skipped."""

    amounts: Floats  # [goal, state, date]: what a payment costs; 0 where none is due
    importance: Floats  # [goal]
    essentials_confidence: float


@dataclass(frozen=True, eq=False)
class Choices:
    """Changes of schedule, of which at most one is ever taken. Each has states of its own."""

    gains: Floats  # [choice, who is alive, date]: added to the balance; -inf where it is closed
    reluctance: Floats  # [choice]


@dataclass(frozen=True, eq=False)
class Problem:
    """All that decides the policy, with money in units of the largest flow, goal or target."""

    flows: Floats  # [state, period]: the net flow at the period's end, for the state at its end
    death_rates: Floats  # [state, period]: the chance that the last life ends in the period
    target: float
    returns: Returns
    mandate: Mandate
    periods_per_year: int
    # [survivor, period]: the chance that a couple ends the period with that one alone.
    bereavements: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    goals: Goals | None = None
    choices: Choices | None = None
    shortfall_weight: float = 0.0
    target_importance: float = 0.0  # above 0, the target is a wish and not a need
    start: float | None = None  # the client's wealth now, where the chance must be most accurate
    approximate: bool = False  # about 0.001 will do, unchecked: for a table that nobody is served

    @property
    def periods(self) -> int:
        return int(self.flows.shape[1])

    @cached_property
    def states(self) -> States:
        holdings = 1 + len(self.mandate.portfolios) * (self.mandate.trading is not None)
        return States.of_lives(self.death_rates, self.bereavements, holdings)

    @property
    def weighs_more(self) -> bool:
        """Whether the policy weighs anything besides the chance of failure."""
        return bool(self.goals or self.choices or self.shortfall_weight or self.target_importance)

    @property
    def has_one_curve(self) -> bool:
        """Whether each period has one state and holding, and only the chance of failure counts."""
        return self.states.curves_per_date == 1 and not self.weighs_more

    @property
    def needed_target(self) -> float:
        """What success takes at the end."""
        return 0.0 if self.target_importance else self.target

    def needs_alone(self) -> Self:
        """With nothing to weigh but failure, and no choice but the one that a state has taken."""
        plain = replace(self, goals=None, choices=None, target=self.needed_target)
        return replace(plain, shortfall_weight=0.0, target_importance=0.0)

    def digest(self, *more: float) -> str:
        """A hash of everything but `start`, and of any more figures."""
        returns, mandate, goals = self.returns, self.mandate, self.goals
        figures = (
            self.target,
            returns.degrees_of_freedom,
            self.periods_per_year,
            *more,
            self.approximate,
            self.shortfall_weight,
            self.target_importance,
        )
        digest = hashlib.sha256(returns.distribution.encode())
        for part in (
            self.flows,
            self.death_rates,
            self.bereavements,
            np.array(figures),
            returns.means,
            returns.covariances,
            returns.regimes,
            *mandate.as_arrays(),
            *([self.choices.gains, self.choices.reluctance] if self.choices else ()),
            *(
                [goals.amounts, np.append(goals.importance, goals.essentials_confidence)]
                if goals
                else ()
            ),
        ):
            digest.update(repr(part.shape).encode())
            digest.update((part + 0.0).astype("<f8").tobytes())  # adding 0 turns -0 into 0
        return digest.hexdigest()[:32]
