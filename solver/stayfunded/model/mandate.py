"""The weights that a client may hold, and the rules for changing them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stayfunded.arrays import Flags, Floats, Integers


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

    def as_arrays(self) -> list[Floats | Integers | Flags]:
        """All of it, for a problem's hash."""
        figures = np.array([self.grow_surplus, *(self.trading or ())], float)
        return [self.lower, self.upper, self.stages, self.portfolios, self.offered, figures]
