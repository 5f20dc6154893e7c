"""A table as bytes, without loss.

The nodes are nearly all of it. Their figures are rows of 32-bit words, wealth taking two. Each word
is stored as its difference from the one before, and those byte by byte, so that the bits which the
solver rounds away cost nothing. Small tables are unpacked by the thousand, so NumPy is called as
seldom as can be.
"""

import struct
import threading
from itertools import pairwise

import numpy as np
import zstandard
from numpy.typing import NDArray

from stayfunded.arrays import Floats
from stayfunded.errors import StayfundedError
from stayfunded.model.problem import MONEY_TOLERANCE
from stayfunded.policy.table import SOLVER_VERSION, GoalRules, Table

# The other arrays are stored as they are, 8 bytes to a figure, in the order that `unpack` takes.
_ARRAYS, _GOAL_ARRAYS = 9, len(GoalRules._fields)
_HEADER = struct.Struct(f"<d7I{_ARRAYS + _GOAL_ARRAYS + 1}I")
_WORDS, _WORD_BYTES = 5, 4

# From the second node of a jump to the first, whose bits are therefore not round.
_SHORT = 1 - MONEY_TOLERANCE


class DamagedTableError(StayfundedError):
    """The bytes are not what this version stored."""


class _PerThread(threading.local):
    def __init__(self) -> None:
        self.decompress = zstandard.ZstdDecompressor().decompress


_zstandard = _PerThread()


def pack(table: Table, level: int = 1) -> bytes:
    """A higher `level` is slower to pack, and no slower to unpack."""
    wealth, folded = _fold_jumps(table.wealth)
    words = np.empty((_WORDS, len(wealth)), np.uint32)
    words[:2] = wealth.view(np.uint32).reshape(-1, 2).T
    np.stack([table.failure, table.slope, table.position], out=words[2:].view(np.float32))
    steps = np.ediff1d(words, to_begin=words[0, 0])

    arrays = [
        *(table.node_starts, table.regimes, table.vertex_starts, table.portfolios, table.joined),
        *(table.safe_wealth, table.surplus_starts, table.knots, table.weights),
        *(table.goals or [np.zeros(0)] * _GOAL_ARRAYS),
    ]
    header = _HEADER.pack(
        *(table.error_estimate, SOLVER_VERSION, folded, table.states, table.holdings, len(wealth)),
        *(table.weights.shape[1], table.goals.shares.shape[1] if table.goals else 0),
        *np.cumsum([0, *(array.size for array in arrays)]),
    )
    pieces = [
        header,
        *(array.astype("f8" if array.dtype.kind == "f" else "i8").tobytes() for array in arrays),
        steps.view(np.uint8).reshape(-1, _WORD_BYTES).T.copy().ravel().data,
    ]
    compressor = zstandard.ZstdCompressor(level, write_checksum=True)
    stream = compressor.compressobj(sum(map(len, pieces)))
    return b"".join([*map(stream.compress, pieces), stream.flush()])


def unpack(data: bytes) -> Table:
    try:
        raw = _zstandard.decompress(data)
        header = _HEADER.unpack_from(raw)
    except (zstandard.ZstdError, struct.error, MemoryError) as error:
        raise DamagedTableError(f"The stored table is damaged: {error}") from error
    error_estimate, version, folded, states, holdings, nodes, assets, goal_count, *bounds = header
    if version != SOLVER_VERSION:
        raise DamagedTableError(f"The stored table is from solver version {version}.")

    # A copy, or these few arrays would keep the nodes' bytes alive too.
    end = _HEADER.size + 8 * bounds[-1]
    integers = np.frombuffer(raw[_HEADER.size : end], np.int64)
    floats = integers.view(np.float64)
    (
        node_starts, regimes, vertex_starts, portfolios, joined,
        safe_wealth, surplus_starts, knots, weights,
        payment_starts, from_wealth, cost, paid, share_starts, share_wealth, shares,
    ) = [slice(*pair) for pair in pairwise(bounds)]  # fmt: skip
    goals = None
    if payment_starts.stop > payment_starts.start:
        goals = GoalRules(
            *(integers[payment_starts], floats[from_wealth], floats[cost], integers[paid]),
            *(integers[share_starts], floats[share_wealth]),
            floats[shares].reshape(share_wealth.stop - share_wealth.start, goal_count),
        )

    words = _read_words(raw, end).reshape(_WORDS, nodes)
    halves = np.empty(2 * nodes, np.uint32)
    halves[::2], halves[1::2] = words[0], words[1]
    wealth, singles = halves.view(np.float64), words[2:].view(np.float32).copy()
    if folded:
        _unfold_jumps(wealth)
    return Table(
        node_starts=integers[node_starts],
        wealth=wealth,
        failure=singles[0],
        slope=singles[1],
        position=singles[2],
        safe_wealth=floats[safe_wealth],
        regimes=integers[regimes],
        vertex_starts=integers[vertex_starts],
        surplus_starts=floats[surplus_starts],
        knots=floats[knots],
        joined=integers[joined].astype(np.bool_),
        portfolios=integers[portfolios],
        weights=floats[weights].reshape(-1, assets),
        states=states,
        holdings=holdings,
        goals=goals,
        error_estimate=error_estimate,
    )


def _read_words(raw: bytes, offset: int) -> NDArray[np.uint32]:
    planes = np.frombuffer(raw, np.uint8, -1, offset).reshape(_WORD_BYTES, -1)
    woven = np.empty(planes.size, np.uint8)
    for place in range(_WORD_BYTES):  # several times faster than NumPy's own transposition
        woven[place::_WORD_BYTES] = planes[place]
    steps = woven.view(np.uint32)
    return np.add.accumulate(steps, 0, np.uint32, steps)


def _fold_jumps(wealth: Floats) -> tuple[Floats, bool]:
    """Give the first node of each jump the second's wealth, if that can be undone."""
    folded = wealth.copy()
    firsts = np.flatnonzero(wealth[:-1] == wealth[1:] * _SHORT)
    folded[firsts] = wealth[firsts + 1]
    twins = np.flatnonzero(folded[:-1] == folded[1:])
    if np.array_equal(twins, firsts) and np.array_equal(folded[twins] * _SHORT, wealth[twins]):
        return folded, True
    return np.ascontiguousarray(wealth), False


def _unfold_jumps(wealth: Floats) -> None:
    wealth[(wealth[:-1] == wealth[1:]).nonzero()] *= _SHORT
