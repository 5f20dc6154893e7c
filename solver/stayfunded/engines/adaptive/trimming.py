"""Periods that are redone for the lattice, cut down to about the size of its own.

This method makes the nodes and digits that the next step back needs. A look-up needs fewer, and
a client's first years are the ones that stay in Redis.
"""

import numpy as np

from stayfunded.arrays import Flags, Floats, Integers
from stayfunded.engines.mixes import starts_of
from stayfunded.engines.nodes import (
    FAILURE,
    FAILURE_DIGITS,
    SLOPE,
    SLOPE_DIGITS,
    WEALTH,
    WEALTH_DIGITS,
)
from stayfunded.model.problem import MONEY_TOLERANCE
from stayfunded.policy.table import JUMP_WIDTH

_TOLERANCE = 1e-5
_POSITION_TOLERANCE = 0.002  # of the greatest

# Relatively. Rounding cannot bring nodes this far apart near each other.
_APART = 1e-4

# At a jump in the weights alone, the failure differs by less than this.
_TIE = 1e-8


def trim(nodes: Floats, counts: Integers) -> tuple[Floats, Integers]:
    """`counts` is each curve's. A jump in the failure stays exactly where it is."""
    kept = ~_spare(nodes)
    return _rounded_nodes(nodes[kept]), np.add.reduceat(kept, starts_of(counts)[:-1], dtype=int)


def _apart(wealth: Floats) -> Flags:
    """[node + 1]: whether a node is well above the one before. No curve's first is."""
    return np.pad(np.diff(wealth) > _APART * wealth[1:], 1)


def _spare(nodes: Floats) -> Flags:
    """Every other one of the nodes that their neighbours can stand in for."""
    (left, start, early, low), (wealth, failure, slope, position), (right, end, late, high) = (
        np.roll(nodes, by, axis=0).T for by in (1, 0, -1)
    )
    apart = _apart(wealth)
    inner = apart[:-1] & apart[1:]
    width, change = np.where(inner, right - left, 1.0), end - start
    u, bounds = (wealth - left) / width, (np.minimum(3 * change, 0), np.maximum(3 * change, 0))
    early, late = (np.clip(each * width, *bounds) - change for each in (early, late))
    miss = abs(start + u * (change + (1 - u) * ((1 - u) * early - u * late)) - failure)
    # A wrong slope there is a miss on either side.
    tilt = change + (1 - u) * (1 - 3 * u) * early - u * (2 - 3 * u) * late - slope * width
    miss = (miss + abs(tilt) / 6) / np.maximum(16 * (u * (1 - u)) ** 2, 1e-9)
    spare = inner & (miss < np.minimum(_TOLERANCE, 0.01 * failure))
    spare &= abs(low + u * (high - low) - position) <= _POSITION_TOLERANCE * position.max()
    index = np.arange(len(nodes))
    every_other: Flags = (index - np.maximum.accumulate(index * ~spare)) % 2 == 1
    return every_other


def _rounded_nodes(nodes: Floats) -> Floats:
    wealth, failure, slope = nodes[:, WEALTH], nodes[:, FAILURE], nodes[:, SLOPE]
    apart, falls = _apart(wealth), np.diff(failure, prepend=-1.0) <= 0
    jumps = abs(np.diff(wealth)) <= JUMP_WIDTH * wealth[:-1]
    ties = np.flatnonzero(jumps & (abs(np.diff(failure)) < _TIE) & apart[:-2] & apart[2:])
    movable = apart[:-1] & apart[1:]
    movable[ties + 1] = True
    movable &= failure > 0  # the safe level is exact

    moved = np.where(movable, _rounded(wealth, WEALTH_DIGITS), wealth)
    failure[:] = _rounded((failure + slope * (moved - wealth)).clip(0, 1), FAILURE_DIGITS)
    wealth[:], slope[:] = moved, _rounded(slope, SLOPE_DIGITS)
    ties = ties[movable[ties + 1]]
    wealth[ties], failure[ties] = wealth[ties + 1] * (1 - MONEY_TOLERANCE), failure[ties + 1]
    while len(risen := np.flatnonzero(falls & (np.diff(failure, prepend=-1.0) > 0))):
        failure[risen] = failure[risen - 1]
    return nodes


def _rounded(values: Floats, digits: int) -> Floats:
    fractions, exponents = np.frexp(values)
    rounded: Floats = np.ldexp(np.rint(np.ldexp(fractions, digits + 1)), exponents - digits - 1)
    return rounded
