"""Functions of wealth in pieces, one for each curve of a table, searched for many paths at once.

From its `low` on, a piece is `value + slope * u`, with `u = x - low`. In a `relative` piece, `u` is
that as a share of `x`.

A float's bits rise like its logarithm, so their leading part indexes a guide to the pieces. That
leaves one step of search, rarely more, in place of a binary one.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stayfunded.arrays import Floats, Integers
from stayfunded.engines.jit import inner_kernel

_PIECE = np.dtype(
    [
        ("low", float),
        ("value", float),
        ("slope", float),
        ("tag", np.uint32),  # the reader's own
        ("relative", bool),
    ],
    align=True,
)

_CURVES_AT_ONCE = 500  # making pieces takes ten times the memory that they keep

GUIDE_CELLS = 8192  # for all of one date's curves
_CELLS_PER_PIECE = 16
_GUIDED_RANGE = 2.0**-16  # of the greatest bound. Few paths are below, and they search


class Pieces(NamedTuple):
    """Each piece has a row of its own, unless they share a few: then it has one's number."""

    starts: Integers  # [curve + 1]: where each curve's pieces begin
    highs: Floats  # [piece]: the wealth at which the next begins
    rows: Any
    row_numbers: NDArray[np.uint16] = np.zeros(0, np.uint16)  # [piece], among its date's rows


NO_PIECES = Pieces(np.zeros(0, np.int64), np.zeros(0), np.zeros(0, _PIECE))


def pieces_of(curves: Integers, low: Floats, **columns: ArrayLike) -> Pieces:
    """For a run of curves. Each needs a piece from 0, and has its pieces in order of wealth."""
    order = np.argsort(curves, kind="stable")
    rows = np.zeros(len(curves), _PIECE)
    for name, column in {"low": low, **columns}.items():
        rows[name] = np.asarray(column)[order]
    starts = np.append(0, np.bincount(curves - curves.min()).cumsum())
    highs = np.roll(rows["low"], -1)
    highs[starts[1:] - 1] = np.inf
    return Pieces(starts, highs, rows)


def batches(count: int) -> Iterator[range]:
    """That many curves, a few at a time."""
    for first in range(0, count, _CURVES_AT_ONCE):
        yield range(first, min(first + _CURVES_AT_ONCE, count))


def in_batches(count: int, pieces_for: Callable[[range], Pieces]) -> Pieces:
    """The pieces of that many curves, made a few curves at a time."""
    starts = [np.zeros(1, np.int64)]
    columns: list[Any] = [np.copy(column) for column in NO_PIECES[1:]]
    for batch in map(pieces_for, batches(count)):
        starts.append(batch.starts[1:] + starts[-1][-1])
        parts: tuple[Any, ...] = batch[1:]
        for whole, part in zip(columns, parts, strict=True):
            whole.resize(len(whole) + len(part), refcheck=False)  # in place, so never held twice
            whole[len(whole) - len(part) :] = part
    return Pieces(np.concatenate(starts), *columns)


@inner_kernel
def value_at(piece: Any, wealth: float) -> float:
    """A debt is read as 0."""
    offset = max(wealth - piece.low, 0.0)
    return float(piece.value + piece.slope * (offset / wealth if piece.relative else offset))


@inner_kernel
def find(
    highs: Floats,
    starts: Integers,
    curves: NDArray[np.uint16],
    wealth: Floats,
    guide: NDArray[np.uint32],
    found: NDArray[np.uint32],
) -> None:
    """Each path's row on its curve, of the few in `starts`, counted from their first row."""
    highs = highs[starts[0] : starts[len(starts) - 1]]
    if len(highs) == len(starts) - 1:
        for path in range(len(wealth)):
            found[path] = curves[path]
        return
    origin, shift, cells = _fill_guide(highs, starts, guide)
    for path in range(len(wealth)):
        found[path] = curves[path] * np.uint32(cells) + _cell(wealth[path], origin, shift, cells)
    for path in range(len(wealth)):
        x, row = wealth[path], np.uint64(guide[found[path]])
        row += np.uint64(highs[row] <= x)  # the usual step, without a branch
        while highs[row] <= x:
            row += np.uint64(1)
        found[path] = row


@inner_kernel
def _fill_guide(highs: Floats, starts: Integers, guide: NDArray[np.uint32]) -> tuple[int, int, int]:
    """Each cell gets the first row that reaches it. Returns what `_cell` needs."""
    least, most = np.inf, 0.0
    for high in highs:
        if 0.0 < high < np.inf:
            least, most = min(least, high), max(most, high)
    curves = len(starts) - 1
    cells = min(_CELLS_PER_PIECE * len(highs), len(guide)) // curves
    origin, shift = _bits(min(max(least, most * _GUIDED_RANGE), most)), 0
    while (_bits(most) - origin) >> shift >= cells - 1:
        shift += 1
    for curve in range(curves):
        own, filled = guide[curve * cells :], np.uint64(0)
        for row in range(starts[curve] - starts[0], starts[curve + 1] - starts[0]):
            reached = np.uint64(_cell(highs[row], origin, shift, cells) + 1)
            for cell in range(filled, reached):
                own[cell] = row
            filled = reached
    return origin, shift, cells


@inner_kernel
def _cell(x: float, origin: int, shift: int, cells: int) -> int:
    return min((max(_bits(x), origin) - origin) >> shift, cells - 1)


@inner_kernel
def _bits(x: float) -> int:
    return int(np.float64(x).view(np.int64))
