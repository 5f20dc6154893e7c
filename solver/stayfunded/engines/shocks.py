"""The distribution of a mix's return, through a table of its standard shock's CDF."""

from functools import lru_cache
from math import exp, log, log1p, sqrt
from typing import NamedTuple

import numpy as np
from scipy import special

from stayfunded.arrays import Floats
from stayfunded.engines.jit import inlined_kernel, inner_kernel
from stayfunded.model.problem import Distribution
from stayfunded.policy.cubic import cubic_powers

NORMAL, LOGNORMAL, STUDENT_T = range(3)

# The table covers -8 to 8 in cubic pieces, good to 2e-8. A t shock is first squeezed into it.
_EDGE = 8.0
_PIECES_PER_UNIT = 16.0

# The chance of a shock beyond a law's `reach`, on one side.
_NEGLECTED = 1e-10
_NEGLECTED_THIN_TAIL = 5e-8
_NEGLECTED_FAT_TAIL = 1e-8

# In the tails of t, the CDF is smooth over this share of the distance from the centre.
_TAIL_SMOOTHNESS = 0.3


def _fit_normal_tail() -> tuple[float, ...]:
    """The form of Abramowitz and Stegun's 26.2.19, with two more terms. It is good to 2e-8."""
    x = np.linspace(1e-3, 7, 400)
    root = (2 * special.ndtr(-x)) ** (-1 / 16)
    return tuple(np.polynomial.polynomial.polyfit(x, (root - 1) / x, 7, w=x / root**13).tolist())


_NORMAL_TAIL = _fit_normal_tail()


class Law(NamedTuple):
    kind: int
    pieces: Floats  # [piece, power]: the CDF as cubics
    reach: float  # shocks beyond this are neglected
    near_reach: float  # ... and beyond this by the lattice, whose rows hold fewer digits
    peak: float  # the density at 0
    freedom: float
    unit: float  # the standard shock's scale, in standard deviations
    core: float  # the distance over which the CDF is smooth near the centre, in shocks


class Outcome(NamedTuple):
    """Wealth after one period's return: `floor + spread * shock`, or for the lognormal law
    `floor + median * exp(spread * shock)`."""

    floor: float
    spread: float
    median: float


@lru_cache(maxsize=32)
def law_of(distribution: Distribution, degrees_of_freedom: float) -> Law:
    points = np.linspace(-_EDGE, _EDGE, int(2 * _EDGE * _PIECES_PER_UNIT) + 1)[1:-1]
    if distribution == "student_t":
        freedom, squeeze = degrees_of_freedom, 1 - abs(points) / _EDGE
        shocks = points / squeeze
        peak = 1 / (sqrt(freedom) * special.beta(0.5, freedom / 2))
        density = peak * np.exp(-(freedom + 1) / 2 * np.log1p(shocks**2 / freedom))
        return Law(
            STUDENT_T,
            _cubic_pieces(special.stdtr(freedom, shocks), density / squeeze**2),
            reach=-float(special.stdtrit(freedom, _NEGLECTED)),
            near_reach=-float(special.stdtrit(freedom, _NEGLECTED_FAT_TAIL)),
            peak=float(peak),
            freedom=float(freedom),
            unit=sqrt((freedom - 2) / freedom),
            core=sqrt(freedom / (freedom + 4)),
        )
    return Law(
        LOGNORMAL if distribution == "lognormal" else NORMAL,
        _cubic_pieces(special.ndtr(points), np.exp(-(points**2) / 2) / sqrt(2 * np.pi)),
        reach=-float(special.ndtri(_NEGLECTED)),
        near_reach=-float(special.ndtri(_NEGLECTED_THIN_TAIL)),
        peak=1 / sqrt(2 * np.pi),
        freedom=0.0,
        unit=1.0,
        core=1.0,
    )


def _cubic_pieces(values: Floats, densities: Floats) -> Floats:
    """Hermite cubics through the inner points, from 0 to 1, and a last piece that stays at 1."""
    values = np.concatenate([[0.0], values, [1.0, 1.0]])
    slopes = np.concatenate([[0.0], densities, [0.0, 0.0]]) / _PIECES_PER_UNIT
    return np.column_stack([values[:-1], *cubic_powers(np.diff(values), slopes[:-1], slopes[1:])])


@inner_kernel
def outcome_of(law: Law, mean: float, variance: float, riskless_part: float) -> Outcome:
    """The outcome with these moments, of which `riskless_part` is certain."""
    if law.kind == LOGNORMAL:
        risky_mean = mean - riskless_part
        ratio = variance / (risky_mean * risky_mean)
        return Outcome(riskless_part, sqrt(log1p(ratio)), risky_mean / sqrt(1.0 + ratio))
    return Outcome(mean, law.unit * sqrt(variance), 0.0)


@inner_kernel
def quantile(law: Law, outcome: Outcome, shock: float) -> float:
    if law.kind == LOGNORMAL:
        return outcome.floor + outcome.median * exp(outcome.spread * shock)
    return outcome.floor + outcome.spread * shock


@inner_kernel
def shock_at(law: Law, outcome: Outcome, level: float) -> tuple[float, float]:
    """Where `level` falls in the table, and the derivative of that in `level`."""
    above = level - outcome.floor
    if law.kind == NORMAL:
        return above / outcome.spread, 1.0 / outcome.spread
    if law.kind == LOGNORMAL:
        above = max(above, 1e-30 * outcome.median)
        return log(above / outcome.median) / outcome.spread, 1.0 / (above * outcome.spread)
    squeeze = 1.0 / (outcome.spread + abs(above) / _EDGE)
    return above * squeeze, outcome.spread * squeeze * squeeze


@inner_kernel
def chance_below(law: Law, outcome: Outcome, level: float) -> tuple[float, float]:
    """The outcome's CDF and density at `level`."""
    shock, rate = shock_at(law, outcome, level)
    place = (min(max(shock, -_EDGE), _EDGE) + _EDGE) * _PIECES_PER_UNIT
    piece = int(place)
    u, cubic = place - piece, law.pieces[np.uint64(piece)]
    chance = cubic[0] + u * (cubic[1] + u * (cubic[2] + u * cubic[3]))
    return chance, (cubic[1] + u * (2 * cubic[2] + 3 * u * cubic[3])) * _PIECES_PER_UNIT * rate


@inlined_kernel
def normal_below(shock: float) -> tuple[float, float]:
    """The normal CDF and density with no table, which is quicker for many shocks at once."""
    x, (a, b, c, d, e, f, g, h) = min(abs(shock), 100.0), _NORMAL_TAIL
    root = 1 + x * (a + x * (b + x * (c + x * (d + x * (e + x * (f + x * (g + x * h)))))))
    slope = 5 * e + x * (6 * f + x * (7 * g + x * 8 * h))
    slope = a + x * (2 * b + x * (3 * c + x * (4 * d + x * slope)))
    tail = (1 / root) ** 16 / 2
    return tail if shock < 0 else 1 - tail, 16 * tail * slope / root


@inner_kernel
def smoothness(law: Law, outcome: Outcome, low: float, high: float) -> float:
    """The least distance over which the outcome's CDF bends, between `low` and `high`."""
    if law.kind == NORMAL:
        return outcome.spread
    if law.kind == LOGNORMAL:
        return outcome.spread * (low - outcome.floor)
    away = max(low - outcome.floor, outcome.floor - high)
    return max(law.core * outcome.spread, _TAIL_SMOOTHNESS * away)
