"""Standard normal draws, several times faster than NumPy's.

Draw `n` of a stream is a function of `key + n` alone: SplitMix64 (Steele, Lea and Flood, 2014)
gives 64 bits, one of which is the sign. The rest make a tail probability, whose quantile is read
from a table. The table is indexed by that probability's own floating-point bits, so its cells
shrink with the tail, and every draw is within 2e-6 of the exact quantile.
"""

from functools import cache
from typing import Any

import numpy as np
from scipy.special import ndtri

from stayfunded.arrays import Floats
from stayfunded.jit import kernel

_INCREMENT = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MIXER = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MIXER = np.uint64(0x94D049BB133111EB)

# A rank from 1 to 2^63 stands for the tail probability rank / 2^64, which reaches 9 deviations.
_OCTAVES = 63
_CELL_BITS = 8  # an octave has 256 cells
_CELL_SHIFT = np.uint64(52 - _CELL_BITS)
_FIRST_CELL = np.uint64(1023 << _CELL_BITS)  # that of the float 1


def fill_normals(draws: Floats, key: np.uint64) -> None:
    """Fill a contiguous array from the stream that `key` starts."""
    flat = draws.reshape(-1)
    _fill_ranks(flat, key)
    _to_quantiles(flat, _quantile_lines())


@cache
def _quantile_lines() -> Floats:
    """For each cell, the intercept and slope of the quantile's size as a line in the rank."""
    cells = np.arange((_OCTAVES << _CELL_BITS) + 2, dtype=np.uint64)
    ranks = ((cells + _FIRST_CELL) << _CELL_SHIFT).view(np.float64)
    sizes = -ndtri(ranks / 2.0 ** (_OCTAVES + 1))
    slopes = np.diff(sizes) / np.diff(ranks)
    return np.column_stack([sizes[:-1] - slopes * ranks[:-1], slopes])


@kernel
def _fill_ranks(ranks: Floats, key: Any) -> None:
    """Odd numbers, spread evenly between -2^63 and 2^63."""
    for index in range(len(ranks)):
        bits = key + np.uint64(index) * _INCREMENT
        bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_MIXER
        bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MIXER
        ranks[index] = np.int64(bits ^ (bits >> np.uint64(31))) | 1


@kernel
def _to_quantiles(draws: Floats, lines: Floats) -> None:
    for index in range(len(draws)):
        rank = np.float64(abs(draws[index]))
        cell = (rank.view(np.uint64) >> _CELL_SHIFT) - _FIRST_CELL
        draws[index] = np.copysign(lines[cell, 0] + lines[cell, 1] * rank, draws[index])
