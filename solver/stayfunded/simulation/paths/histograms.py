"""Percentiles of any number of weighted paths, in a fixed amount of memory."""

import numpy as np
from numpy.typing import NDArray

from stayfunded.arrays import Floats, Integers
from stayfunded.engines.jit import kernel
from stayfunded.simulation.paths.arrays import Paths
from stayfunded.simulation.paths.holdings import Menu
from stayfunded.simulation.results.simulation import PERCENTILES

_SHARES = np.array(PERCENTILES) / 100

# An amount's bin is its leading bits: 256 bins to a doubling, so none is wider than 0.4%. They
# run from 2^-40 to 2^152 times the plan's largest flow. The first and last hold all beyond.
_BIN_SHIFT = 52 - 8
_FIRST_BIN = (1023 - 40) << 8
_AMOUNT_BINS = 192 << 8

_MIX_STEPS = 1000  # shares of exactly 0 and 1 have bins of their own besides
_RAN_OUT = _MIX_STEPS + 2  # a last bin, which is not read


class AmountHistograms:
    """Rows of amounts, of which a negative one counts as 0."""

    def __init__(self, rows: int) -> None:
        # Few bins are ever used. Apart, the rows are too small for huge pages, which would all
        # have to be cleared.
        self._counts = [np.zeros(_AMOUNT_BINS) for _ in range(rows)]
        # The least and the greatest amounts, as bits. They make a constant come out exact.
        self._ranges = np.tile([np.iinfo(np.int64).max, 0], (rows, 1))

    def add(self, row: int, amounts: Floats, weights: Floats) -> None:
        """Count the first amounts, as many as there are weights."""
        bits = amounts[: len(weights)].view(np.int64)
        _count_amounts(bits, weights, self._counts[row], self._ranges[row])

    def percentiles(self) -> Floats:
        """As [row, percentile]. Within a bin, amounts are taken to be evenly spread."""
        found = np.zeros((len(self._counts), len(_SHARES)))
        for counts, bits, row in zip(self._counts, self._ranges, found, strict=True):
            _read_amounts(counts, bits, _SHARES, row)
        return found


class MixHistograms:
    """Rows of each asset's share, among paths that have not run out."""

    def __init__(self, rows: int, assets: int) -> None:
        self._mirrored = assets == 2  # the usual case, in which one share tells the other
        # A bin has its count, and the last share that fell in it, so a constant comes out exact.
        self._bins = np.zeros((rows, assets - self._mirrored, _RAN_OUT + 1, 2))

    def add(self, row: int, menu: Menu, paths: Paths, weights: Floats) -> None:
        """Count the first paths, as many as there are weights."""
        shares, places = np.empty(len(weights)), np.empty(len(weights), np.uint32)
        for asset, bins in enumerate(self._bins[row]):
            starts, changes = menu.weights[:, asset].copy(), menu.changes[:, asset].copy()
            _count_shares(
                starts, changes, paths.segment, paths.along, paths.wealth, weights, shares, places,
                bins,
            )  # fmt: skip

    def percentiles(self) -> Floats:
        """As [row, asset, percentile]. An empty row has NaN."""
        cumulative = self._bins[:, :, :_RAN_OUT, 0].cumsum(axis=2)
        totals = cumulative[:, :, -1:]
        bins = (cumulative[:, :, None] >= (_SHARES * totals)[..., None]).argmax(axis=3)
        found = np.where(totals > 0, np.take_along_axis(self._bins[..., 1], bins, axis=2), np.nan)
        return np.hstack([found, 1 - found[:, :, ::-1]]) if self._mirrored else found


def percentile_bins(counts: Integers) -> Integers:
    """The bin in which each percentile falls."""
    cumulative = counts.cumsum()
    bins: Integers = cumulative.searchsorted(_SHARES * cumulative[-1])
    return bins


@kernel
def _count_amounts(amounts: Integers, weights: Floats, counts: Floats, extremes: Integers) -> None:
    least, most = extremes[0], extremes[1]
    for path in range(len(amounts)):
        least, most = min(least, amounts[path]), max(most, amounts[path])
    extremes[0], extremes[1] = max(least, 0), most
    for path in range(len(amounts)):
        index = min(max((amounts[path] >> _BIN_SHIFT) - _FIRST_BIN, 0), _AMOUNT_BINS - 1)
        counts[np.uint64(index)] += weights[path]


@kernel
def _read_amounts(counts: Floats, extremes: Integers, shares: Floats, found: Floats) -> None:
    least, most = extremes[0], extremes[1]
    first = min(max((least >> _BIN_SHIFT) - _FIRST_BIN, 0), _AMOUNT_BINS - 1)
    last = min(max((most >> _BIN_SHIFT) - _FIRST_BIN, 0), _AMOUNT_BINS - 1)
    occupied, total = counts[first : last + 1], 0.0
    for count in occupied:
        total += count
    below, wanted = 0.0, 0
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
def _count_shares(
    starts: Floats,
    changes: Floats,
    segments: NDArray[np.uint32],
    along: Floats,
    wealth: Floats,
    weights: Floats,
    shares: Floats,
    places: NDArray[np.uint32],
    bins: Floats,
) -> None:
    """For one asset. `shares` and `places` are room to work in."""
    for path in range(len(weights)):
        shares[path] = starts[segments[path]] + along[path] * changes[segments[path]]
    # In a loop of its own, this runs on vectors, with no branch to mispredict.
    for path in range(len(weights)):
        share = shares[path] = min(max(shares[path], 0.0), 1.0)
        place = np.int32(share * _MIX_STEPS) + (share > 0.0)
        places[path] = place if wealth[path] >= 0.0 else _RAN_OUT
    for path in range(len(weights)):
        bins[places[path], 0] += weights[path]
        bins[places[path], 1] = shares[path]
