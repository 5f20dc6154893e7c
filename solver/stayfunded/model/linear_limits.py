"""The mixes within limits on assets and on groups of assets. They form a polytope.

Each group's total weight is a variable of its own, listed after the assets' weights. Every limit is
then a bound on one variable, and the rest is equations: the weights sum to 1, and each group's
weights sum to its total.

A corner is described as in the simplex method, by each variable's side: -1 at its lower limit, 1 at
its upper limit, and 0 if it is free (basic). There are as many free variables as equations.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.errors import ComputationError

# Weights this close are the same.
SAME_WEIGHT = 1e-9

# A limit that is broken by no more than this is met: it is the rounding in a sum of limits.
LIMIT_TOLERANCE = 1e-12


@dataclass(frozen=True, eq=False)
class LinearLimits:
    groups: Floats  # [group, asset]: 1 for a member
    lower: Floats  # [variable]
    upper: Floats  # [variable]

    @property
    def assets(self) -> int:
        return int(self.groups.shape[1])

    @cached_property
    def equations(self) -> Floats:
        """[equation, variable]: the first row sums to 1, and the others to 0."""
        count = len(self.groups)
        return np.hstack(
            [np.vstack([np.ones(self.assets), self.groups]), -np.eye(count + 1, count, -1)]
        )

    def variables(self, weights: Floats) -> Floats:
        """Weights, with the groups' totals after them."""
        return np.concatenate([weights, weights @ self.groups.T], axis=-1)

    def tableau(self, sides: Floats) -> Floats:
        """[..., equation, variable + 1]: the equations, solved for a corner's free variables.

        The last column is the right-hand side.
        """
        rows = len(self.equations)
        free = np.nonzero(sides == 0)[-1].reshape(*sides.shape[:-1], rows)
        system = np.hstack([self.equations, np.eye(rows, 1)])
        return np.linalg.solve(self.equations.T[free].swapaxes(-1, -2), system)

    def values(self, sides: Floats, tableau: Floats) -> Floats:
        """[..., variable]: the corner itself."""
        values: Floats = np.where(sides > 0, self.upper, self.lower) * (sides != 0)
        taken = (tableau[..., :-1] @ values[..., None])[..., 0]
        values[sides == 0] = (tableau[..., -1] - taken).ravel()
        return values

    def best_corner(self, gains: Floats) -> Floats | None:
        """The sides of the corner with the greatest `gains @ weights`, or None if no mix fits.

        This is the dual simplex method. It starts from the best corner without the groups' limits,
        and mends one broken limit at a time, at the least loss.
        """
        sides = self._best_without_groups(gains)
        gains = np.append(gains, np.zeros(len(self.groups)))
        for _ in range(50 * len(sides)):
            tableau, free = self.tableau(sides), np.flatnonzero(sides == 0)
            values = self.values(sides, tableau)
            breaches = np.maximum(self.lower - values, values - self.upper)[free]
            row = breaches.argmax()
            if breaches[row] <= 2 * LIMIT_TOLERANCE:
                return sides
            broken_side = 1.0 if values[free[row]] > self.upper[free[row]] else -1.0
            mending = -broken_side * sides * tableau[row, :-1] * (self.upper > self.lower)
            candidates = np.flatnonzero(mending > SAME_WEIGHT)
            if not len(candidates):
                return None
            losses = abs(gains - gains[free] @ tableau[:, :-1])[candidates] / mending[candidates]
            sides[free[row]], sides[candidates[losses.argmin()]] = broken_side, 0.0
        raise ComputationError("No best mix within these limits could be found.")

    def best_mix(self, gains: Floats) -> Floats | None:
        """The weights at that corner."""
        sides = self.best_corner(gains)
        return None if sides is None else self.tidied(self.values(sides, self.tableau(sides)))

    def tidied(self, values: Floats) -> Floats:
        """The weights, put on any limit that they miss only by rounding, and summing to 1."""
        weights, lower, upper = (it[: self.assets] for it in (values, self.lower, self.upper))
        weights = np.where(weights < lower + SAME_WEIGHT, lower, weights)
        weights = np.where(weights > upper - SAME_WEIGHT, upper, weights)
        weights[np.minimum(weights - lower, upper - weights).argmax()] += 1.0 - weights.sum()
        return weights.clip(lower, upper)

    def _best_without_groups(self, gains: Floats) -> Floats:
        """Fill the assets in order of gain. The last to receive any weight is free."""
        ranking = np.argsort(-gains, kind="stable")
        room = (self.upper - self.lower)[ranking]
        left = 1.0 - self.lower[ranking].sum() - (np.cumsum(room) - room)
        last = max(int((left > SAME_WEIGHT).sum()) - 1, 0)
        sides = np.zeros(len(self.lower))
        sides[ranking] = np.sign(last - np.arange(self.assets))
        return sides
