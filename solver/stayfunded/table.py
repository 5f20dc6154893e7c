"""The solved policy as arrays, in a problem's own units, and its form as bytes.

Each period has nodes at rising wealths. Between two nodes the failure probability is the cubic
with their values and slopes, the slopes being held to the range that keeps it monotone (Fritsch
and Carlson), and the position is linear. Two nodes within `JUMP_WIDTH` of each other are a jump:
any wealth above the first takes the second's figures. The last node holds for all greater wealth.

A position is a point on the regime's menu: a row of vertices, each with a knot and weights. From
a `joined` vertex the weights run linearly to the next. From any other they stay as they are.

Where the surplus is grown, wealth `x` above the safe level has the position
`surplus_starts[regime] + surplus_share(x, safe)` instead.
"""

import struct
import zlib
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from stayfunded.arrays import Flags, Floats, Integers
from stayfunded.errors import StayfundedError
from stayfunded.problem import MONEY_TOLERANCE

# Part of a table's cache key. Raise it with any change to the numbers or to the byte layout.
SOLVER_VERSION = 1

# A jump's nodes are MONEY_TOLERANCE apart, relatively; other nodes are never this close.
JUMP_WIDTH = 1.5 * MONEY_TOLERANCE

# Wealth counts as surplus only from this multiple of the safe level, so that rounding in an
# exactly funded plan never buys a risky asset.
SURPLUS_MARGIN = 1 + 10 * MONEY_TOLERANCE


def surplus_share(wealth: float, safe_wealth: float) -> float:
    """The share of a wealth at or above the safe level that need not stay riskless."""
    if safe_wealth == 0.0:
        return 1.0
    return max(0.0, 1.0 - SURPLUS_MARGIN * safe_wealth / wealth)


class DamagedTableError(StayfundedError):
    """The bytes are not a whole table of this solver version."""


@dataclass(frozen=True, eq=False)
class Table:
    node_starts: Integers  # [period + 1]: where each period's nodes begin
    wealth: Floats  # [node]
    failure: NDArray[np.float32]  # [node]
    slope: NDArray[np.float32]  # [node]: of `failure` in `wealth`
    position: NDArray[np.float32]  # [node]
    safe_wealth: Floats  # [period]; infinite where success is never certain
    regimes: Integers  # [period]
    vertex_starts: Integers  # [regime + 1]: where each regime's vertices begin
    surplus_starts: Floats  # [regime]; negative unless the surplus is grown
    knots: Floats  # [vertex]
    joined: Flags  # [vertex]
    portfolios: Integers  # [vertex]: the listed portfolio that it is, or -1
    weights: Floats  # [vertex, asset]

    @property
    def periods(self) -> int:
        return len(self.regimes)

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self._arrays())

    def _arrays(self) -> list[NDArray[np.generic]]:
        return [getattr(self, field.name) for field in fields(self)]

    def to_bytes(self) -> bytes:
        """The arrays, compressed. zlib's checksum is what reveals damage."""
        arrays = self._arrays()
        parts = [_HEADER.pack(SOLVER_VERSION, *(array.size for array in arrays))]
        for array, dtype in zip(arrays, _DTYPES, strict=True):
            # Neighbours share their high bytes, so storing byte by byte compresses far better.
            flat = np.ascontiguousarray(array, dtype).reshape(-1, 1)
            parts.append(flat.view(np.uint8).T.tobytes())
        packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
        return packer.compress(b"".join(parts)) + packer.flush()

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        try:
            raw = zlib.decompress(data)
            version, *sizes = _HEADER.unpack_from(raw)
            if version != SOLVER_VERSION:
                raise ValueError(f"it is from solver version {version}")
            arrays: list[NDArray[Any]] = []
            offset = _HEADER.size
            for size, dtype in zip(sizes, _DTYPES, strict=True):
                planes = np.frombuffer(raw, np.uint8, size * dtype.itemsize, offset)
                arrays.append(planes.reshape(dtype.itemsize, size).T.copy().view(dtype).ravel())
                offset += planes.size
            arrays[-1] = arrays[-1].reshape(sizes[-2], -1)
        except (zlib.error, struct.error, ValueError) as error:
            raise DamagedTableError(f"The stored table is damaged: {error}") from error
        return cls(*arrays)


# In the order of the fields.
_DTYPES = [np.dtype(code).newbyteorder("=") for code in "qdfffdqqdd?qd"]
_HEADER = struct.Struct(f"<{1 + len(_DTYPES)}I")
