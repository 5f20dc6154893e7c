"""Arrays that are sized for the worst case, and take up memory only as far as they are used."""

import mmap
import weakref
from collections import deque
from contextlib import suppress
from math import prod
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

# The system takes a quarter of a household's time to hand out fresh pages. So a process keeps what
# about its last two solves have let go of, except for the very largest arrays.
_released: deque[mmap.mmap] = deque(maxlen=128)
_MOST_KEPT_BYTES = 1 << 26


def zeros(*shape: int) -> Any:
    """In single precision. NumPy would ask for huge pages, which are cleared whole."""
    return np.frombuffer(_fresh(4 * prod(shape)), np.float32).reshape(shape)


def empty(*shape: int, dtype: DTypeLike = np.float32) -> Any:
    """With anything in it."""
    size = max(prod(shape), 1) * np.dtype(dtype).itemsize
    memory = _reused(size) or _fresh(size)
    owner = np.frombuffer(memory, dtype, prod(shape))  # every view of it keeps it alive
    if size <= _MOST_KEPT_BYTES:
        weakref.finalize(owner, _released.append, memory)
    return owner.reshape(shape)


def _fresh(size: int) -> mmap.mmap:
    return mmap.mmap(-1, size, access=mmap.ACCESS_COPY)


def _reused(size: int) -> mmap.mmap | None:
    for memory in reversed(list(_released)):
        if len(memory) == size:
            with suppress(ValueError):  # another thread has just taken it
                _released.remove(memory)
                return memory
    return None
