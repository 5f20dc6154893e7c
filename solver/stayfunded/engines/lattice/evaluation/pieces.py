"""Every quantity of one curve, as cubics over the same intervals of wealth.

`pieces[piece, 0]` has the interval's low end, its high end and an origin. `pieces[piece, 1 + q]`
has quantity `q`'s coefficients, by rising powers of the wealth less the origin. The pieces run from
0 to infinity, and need not join.
"""

from typing import NamedTuple

import numpy as np

from stayfunded.arrays import Floats, Integers
from stayfunded.engines.jit import inner_kernel
from stayfunded.engines.lattice.constants import SHORTER_TAIL, STEP, TAIL_FROM, TAIL_STEP
from stayfunded.engines.mixes import Mix
from stayfunded.engines.shocks import STUDENT_T, Law, chance_below, outcome_of, quantile, smoothness

LOW, HIGH, ORIGIN = range(3)


class Curves(NamedTuple):
    """One date's, end to end."""

    starts: Integers  # [state and holding + 1]
    pieces: Floats


@inner_kernel
def span_of(curves: Curves, index: int) -> slice:
    return slice(curves.starts[index], curves.starts[index + 1])


@inner_kernel
def start_piece(pieces: Floats, index: int, low: float, high: float) -> None:
    """With every quantity 0. Raises `MemoryError` if there is no room for it."""
    if index >= len(pieces):
        raise MemoryError
    for row in range(pieces.shape[1]):
        for power in range(4):
            pieces[index, row, power] = 0.0
    pieces[index, 0, LOW] = pieces[index, 0, ORIGIN] = low
    pieces[index, 0, HIGH] = high


@inner_kernel
def piece_at(pieces: Floats, wealth: float) -> int:
    low, high = 0, len(pieces)
    while high - low > 1:
        middle = (low + high) >> 1
        if pieces[np.uint64(middle), 0, LOW] <= wealth:
            low = middle
        else:
            high = middle
    return low


@inner_kernel
def value_on(pieces: Floats, index: int, quantity: int, wealth: float) -> tuple[float, float]:
    """And the slope."""
    cubic, x = pieces[np.uint64(index), np.uint64(1 + quantity)], wealth - pieces[index, 0, ORIGIN]
    value = cubic[0] + x * (cubic[1] + x * (cubic[2] + x * cubic[3]))
    return value, cubic[1] + x * (2 * cubic[2] + 3 * x * cubic[3])


@inner_kernel
def add_expectation(
    pieces: Floats, law: Law, mix: Mix, wealth: float, weight: float, totals: Floats
) -> None:
    """Add `weight` times each quantity's expectation, once `wealth` has earned the mix's return."""
    if mix.variance == 0 or wealth == 0:
        index = piece_at(pieces, wealth * mix.mean)
        for quantity in range(len(totals)):
            totals[quantity] += weight * value_on(pieces, index, quantity, wealth * mix.mean)[0]
        return
    outcome = outcome_of(
        law, wealth * mix.mean, wealth * wealth * mix.variance, wealth * mix.riskless_part
    )
    reach, core_step, tail_step = law.near_reach, STEP, TAIL_STEP
    if law.kind == STUDENT_T:  # its `smoothness` already suits both its peak and its tails
        reach *= (SHORTER_TAIL * weight) ** (1 / law.freedom)
        core_step = tail_step = 1.0
    level = max(quantile(law, outcome, -reach), 0.0)
    last = min(quantile(law, outcome, reach), max(pieces[-1, 0, LOW], level))
    index, (below, density) = piece_at(pieces, level), chance_below(law, outcome, level)
    lower_tail = quantile(law, outcome, -TAIL_FROM - TAIL_STEP)
    upper_tail = quantile(law, outcome, TAIL_FROM)
    # The moments of the outcome over each piece, about its origin. Each tail counts at its end.
    x = level - pieces[index, 0, ORIGIN]
    m0, m1, m2, m3 = below, below * x, below * x * x, below * x * x * x
    while True:
        piece = pieces[np.uint64(index)]
        origin, end = piece[0, ORIGIN], min(piece[0, HIGH], last)
        while level < end:
            step = smoothness(law, outcome, level, level)
            step *= core_step if lower_tail < level < upper_tail else tail_step
            high = min(level + step + 1e-15 * last, end)
            then, its_density = chance_below(law, outcome, high)
            # Over one step, the density is taken as the parabola with the right ends and mass.
            mass, width, x = then - below, high - level, (level + high) / 2 - origin
            first = (its_density - density) * width * width / 12
            second = (mass + (density + its_density) * width / 3) * width * width / 20
            m0, m1 = m0 + mass, m1 + x * mass + first
            m2 += x * (x * mass + 2 * first) + second
            m3 += x * (x * (x * mass + 3 * first) + 3 * second) + 0.15 * width * width * first
            level, below, density = high, then, its_density
        done = last < piece[0, HIGH]
        if done:
            x, rest = level - origin, 1 - below
            m0, m1, m2, m3 = m0 + rest, m1 + rest * x, m2 + rest * x * x, m3 + rest * x * x * x
        for quantity in range(len(totals)):
            cubic = piece[np.uint64(1 + quantity)]
            total = m0 * cubic[0] + m1 * cubic[1] + m2 * cubic[2] + m3 * cubic[3]
            totals[np.uint64(quantity)] += weight * total
        if done:
            return
        index, m0, m1, m2, m3 = index + 1, 0.0, 0.0, 0.0, 0.0
