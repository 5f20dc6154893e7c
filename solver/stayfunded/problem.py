"""A plan reduced to arrays. Streams, ages, couples, fees and months have all vanished."""

import hashlib
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from stayfunded.arrays import Floats, Integers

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
class Mandate:
    """The weights that may be held."""

    lower: Floats  # [asset]
    upper: Floats  # [asset]
    portfolios: Floats  # [portfolio, asset]; no rows allows any mix within the limits
    grow_surplus: bool = False


@dataclass(frozen=True, eq=False)
class Problem:
    """All that decides the policy, with money in units of the largest net flow or the target."""

    flows: Floats  # [period]: the net flow at the period's end
    death_rates: Floats  # [period]: the chance that the last life ends, given that it has not yet
    target: float
    returns: Returns
    mandate: Mandate

    @property
    def periods(self) -> int:
        return len(self.flows)

    def key(self) -> str:
        """The schedule hash: equal for problems that share a table."""
        returns, mandate = self.returns, self.mandate
        digest = hashlib.sha256(returns.distribution.encode())
        for part in (
            self.flows,
            self.death_rates,
            np.array([self.target, returns.degrees_of_freedom, mandate.grow_surplus]),
            returns.means,
            returns.covariances,
            returns.regimes,
            mandate.lower,
            mandate.upper,
            mandate.portfolios,
        ):
            digest.update(repr(part.shape).encode())
            digest.update((part + 0.0).astype("<f8").tobytes())  # adding 0 turns -0 into 0
        return digest.hexdigest()[:32]


class Terms(NamedTuple):
    """What turns a problem's anonymous units back into one client's money, names and dates."""

    scale: float  # money per unit
    wealth: float  # money now, after the flow of year 0; negative if that cannot be paid
    periods_per_year: int
    age: int | None  # of the first life
    assets: tuple[str, ...]
    portfolios: tuple[str, ...]
