"""Percentiles of any number of paths, in a fixed amount of memory."""

from typing import Any

import numpy as np

from stayfunded.advice.results.simulation import PERCENTILES
from stayfunded.arrays import Floats, Integers
from stayfunded.jit import kernel

_SHARES = np.array(PERCENTILES) / 100

# An amount's bin is its leading bits: 256 bins to a doubling, so none is wider than 0.4%. They
# run from 2^-40 to 2^152 times the plan's largest flow. The first and last hold all beyond.
_BIN_SHIFT = 52 - 8
_FIRST_BIN = (1023 - 40) << 8
_AMOUNT_BINS = 192 << 8

# Weights of exactly 0 and 1 have bins of their own. A last bin takes the paths that have run out.
_WEIGHT_STEPS = 1000
_RUINED_BIN = _WEIGHT_STEPS + 2

# Neighbouring paths often hold the same weight. Counting them apart spares a wait on the bin.
_LANES = 8
_TILE = 512


class AmountHistograms:
    """Rows of amounts, of which a negative one counts as 0."""

    def __init__(self, rows: int) -> None:
        self._counts = np.zeros((rows, _AMOUNT_BINS), np.uint32)
        # The least and the greatest amounts, as bits. They make a constant come out exact.
        self._ranges = np.tile([np.iinfo(np.int64).max, 0], (rows, 1))

    def add(self, row: int, amounts: Floats) -> None:
        _count_amounts(amounts.view(np.int64), self._counts[row], self._ranges[row])

    def percentiles(self) -> Floats:
        """As [row, percentile]. Within a bin, amounts are taken to be evenly spread."""
        found = np.zeros((len(self._counts), len(_SHARES)))
        for counts, bits, row in zip(self._counts, self._ranges, found, strict=True):
            _read_amounts(counts, bits, _SHARES, row)
        return found


class WeightHistograms:
    """Rows of each asset's weight, among paths that have not run out."""

    def __init__(self, rows: int, assets: int) -> None:
        self._mirrored = assets == 2  # the usual case, in which one weight tells the other
        self._counted = 1 if self._mirrored else assets
        self._counts = np.zeros((rows, self._counted, _RUINED_BIN + 1), np.uint32)
        # A bin stands for the last weight that fell in it, so a constant comes out exact.
        self._examples = np.zeros(self._counts.shape)

    def add(self, row: int, weights: Floats, wealth: Floats) -> None:
        _count_weights(weights[: self._counted], wealth, self._counts[row], self._examples[row])

    def percentiles(self) -> Floats:
        """As [row, asset, percentile]. An empty row has NaN."""
        cumulative = self._counts.cumsum(axis=2, dtype=np.uint32)
        totals = cumulative[:, :, -1:]
        ranks = np.ceil(_SHARES * totals).astype(np.uint32)
        bins = (cumulative[:, :, None] >= ranks[..., None]).argmax(axis=3)
        found = np.where(totals > 0, np.take_along_axis(self._examples, bins, axis=2), np.nan)
        return np.hstack([found, 1 - found[:, :, ::-1]]) if self._mirrored else found


def percentile_bins(counts: Integers) -> Integers:
    """The bin in which each percentile falls."""
    cumulative = counts.cumsum()
    bins: Integers = cumulative.searchsorted(_SHARES * cumulative[-1])
    return bins


@kernel
def _count_amounts(amounts: Integers, counts: Any, extremes: Integers) -> None:
    least, most = extremes[0], extremes[1]
    for path in range(len(amounts)):
        least, most = min(least, amounts[path]), max(most, amounts[path])
    extremes[0], extremes[1] = max(least, 0), most
    for path in range(len(amounts)):
        index = min(max((amounts[path] >> _BIN_SHIFT) - _FIRST_BIN, 0), _AMOUNT_BINS - 1)
        counts[np.uint64(index)] += 1


@kernel
def _read_amounts(counts: Any, extremes: Integers, shares: Floats, found: Floats) -> None:
    least, most = extremes[0], extremes[1]
    first = min(max((least >> _BIN_SHIFT) - _FIRST_BIN, 0), _AMOUNT_BINS - 1)
    last = min(max((most >> _BIN_SHIFT) - _FIRST_BIN, 0), _AMOUNT_BINS - 1)
    occupied, total = counts[first : last + 1], 0
    for count in occupied:
        total += count
    below, wanted = 0, 0
    for offset in range(len(occupied)):
        count, index = occupied[offset], first + offset
        while wanted < len(shares) and below + count >= shares[wanted] * total > 0:
            start = least if index == first else (index + _FIRST_BIN) << _BIN_SHIFT
            end = most if index == last else (index + _FIRST_BIN + 1) << _BIN_SHIFT
            low = np.int64(start).view(np.float64)
            high = np.int64(end if index else start).view(np.float64)
            found[wanted] = low + (high - low) * (shares[wanted] * total - below) / count
            wanted += 1
        below += count


@kernel
def _count_weights(weights: Floats, wealth: Floats, counts: Any, examples: Floats) -> None:
    bins, lanes = np.empty(_TILE, np.uint32), np.empty((_LANES, _RUINED_BIN + 1), np.uint32)
    for asset in range(len(weights)):
        lanes.fill(0)
        example = examples[asset]
        for first in range(0, len(wealth), _TILE):
            held, balances = weights[asset, first : first + _TILE], wealth[first : first + _TILE]
            for path in range(len(held)):
                index = np.int32(held[path] * _WEIGHT_STEPS) + np.int32(held[path] > 0.0)
                bins[path] = index if balances[path] >= 0.0 else _RUINED_BIN
            for path in range(len(held)):
                chosen = bins[path]
                lanes[path & (_LANES - 1), chosen] += 1
                example[chosen] = held[path]
        for lane in range(_LANES):
            for chosen in range(_RUINED_BIN):
                counts[asset, chosen] += lanes[lane, chosen]
