"""The weights that a client may hold, and the rules for changing them."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from stayfunded.arrays import Flags, Floats, Integers
from stayfunded.model.linear_limits import LIMIT_TOLERANCE, LinearLimits

# A volatility this little above its cap is within it: a square root is not exact.
_VOLATILITY_TOLERANCE = 1e-8


class Trading(NamedTuple):
    """What restrains a change of portfolio, and so makes the held one part of the state."""

    review_every: int  # periods, from date 0
    max_step: int  # places along the list; the list's length where any move will do
    cost: float  # the share lost of what is sold
    max_step_up: int | None = None  # places toward the list's end, where that is fewer


class GroupLimits(NamedTuple):
    """Bounds on sums of weights."""

    members: Floats  # [group, asset]: 1 for a member
    lower: Floats  # [stage, group]
    upper: Floats  # [stage, group]


class VolatilityCap(NamedTuple):
    """The greatest volatility of a mix. It goes by the yearly figures, not by one period's."""

    volatility: float
    covariance: Floats  # [asset, asset]: yearly, and before the fee

    def allows(self, weights: Floats) -> Flags:
        """For each row of weights, whether it is within the cap."""
        variances = ((weights @ self.covariance) * weights).sum(axis=-1)
        allowed: Flags = variances <= (self.volatility + _VOLATILITY_TOLERANCE) ** 2
        return allowed


@dataclass(frozen=True, eq=False)
class Mandate:
    """The weights that may be held.

    A stage is a set of limits. There is one, unless the limits vary by year, or there is a cap on
    volatility and the assets' volatilities do.
    """

    lower: Floats  # [stage, asset]
    upper: Floats  # [stage, asset]
    stages: Integers  # [period]
    portfolios: Floats  # [portfolio, asset]; no rows allows any mix within the limits
    offered: Flags  # [stage, portfolio]; each stage offers at least one
    grow_surplus: bool = False  # never together with `trading`
    trading: Trading | None = None
    groups: GroupLimits | None = None
    caps: list[VolatilityCap] = field(default_factory=list)  # [stage], or none

    def linear_limits(self, stage: int) -> LinearLimits:
        """A stage's limits on assets and on groups."""
        lower, upper = self.lower[stage], self.upper[stage]
        if self.groups is None:
            return LinearLimits(np.zeros((0, len(lower))), lower, upper)
        members, least, most = self.groups
        return LinearLimits(members, np.append(lower, least[stage]), np.append(upper, most[stage]))

    def allows(self, stage: int, weights: Floats) -> Flags:
        """For each row of weights, whether it is within all of a stage's limits."""
        limits = self.linear_limits(stage)
        values = limits.variables(weights)
        breaches = np.maximum(limits.lower - values, values - limits.upper)
        allowed: Flags = breaches.max(axis=-1) <= LIMIT_TOLERANCE
        return allowed & self.caps[stage].allows(weights) if self.caps else allowed

    def moves(self, stage: int, *, review: bool) -> Flags:
        """[held, chosen]: the changes allowed.

        If the limits leave none within reach, the move is to the nearest portfolio offered. That
        breaks `max_step_up` only if every portfolio offered does.
        """
        assert self.trading is not None
        places = np.arange(len(self.portfolios))
        steps, offered = places - places[:, None], self.offered[stage]
        if self.trading.max_step_up is not None:
            below = offered & (steps <= self.trading.max_step_up)
            nearest = offered & (places == offered.argmax())
            offered = np.where(below.any(axis=1, keepdims=True), below, nearest)
        distances = np.where(offered, abs(steps), np.inf)
        reach = np.maximum(self.trading.max_step * review, distances.min(axis=1, keepdims=True))
        allowed: Flags = distances <= reach
        return allowed

    def kept_by_moves(self) -> Floats:
        """[held, chosen]: the share of wealth that a change leaves."""
        sold = abs(self.portfolios - self.portfolios[:, None]).sum(axis=2) / 2
        kept: Floats = 1 - (self.trading.cost if self.trading else 0.0) * sold
        return kept

    def as_arrays(self) -> list[Floats | Integers | Flags]:
        """All of it, for a problem's hash. Rules that are not used add nothing."""
        trading = [figure for figure in self.trading or () if figure is not None]
        figures = np.array([self.grow_surplus, *trading], float)
        return [
            *(self.lower, self.upper, self.stages, self.portfolios, self.offered, figures),
            *(self.groups or ()),
            *(np.append(cap.covariance, cap.volatility) for cap in self.caps),
        ]
