"""The one way in which functions are compiled."""

import contextlib
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from stayfunded.engines.kernel_cache import CheckedCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Everything in fast-math except the assumption that NaN and infinity never occur.
_FAST_MATH = {"contract", "reassoc", "arcp", "nsz", "afn"}


def kernel(function: Function) -> Function:
    """Compile `function`, cached on disk. Kernels are serial, so a process can fork after one."""
    return _compile(function)


def inner_kernel(function: Function) -> Function:
    """Compile a function that only kernels call, and that cannot allocate.

    Without reference counting, passing it a bundle of arrays costs no atomic operations.
    """
    return _compile(function, _nrt=False, no_cpython_wrapper=True, forceinline=False)


def inlined_kernel(function: Function) -> Function:
    """An inner kernel that takes so many arrays that a call would spend microseconds on copying."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def _compile(function: Function, **options: bool) -> Function:
    # numba's cache misses a change in another file, but it does go by the qualified name.
    function.__qualname__ += f"_{_fingerprint(function)}"
    settings: dict[str, Any] = {
        "nogil": True,
        "fastmath": _FAST_MATH,
        "error_model": "numpy",
        **options,
    }
    compiled = numba.njit(**settings)(function)
    # Where no folder is writable, each process compiles for itself.
    with contextlib.suppress(RuntimeError):
        compiled._cache = CheckedCache(function)
    return cast(Function, compiled)


def _fingerprint(function: Callable[..., Any]) -> str:
    """A hash of the function's file, and of the kernels and constants that the file imports."""
    digest = hashlib.sha256(Path(function.__code__.co_filename).read_bytes())
    for name, value in function.__globals__.items():
        if hasattr(value, "py_func"):
            digest.update(value.py_func.__qualname__.encode())
        elif type(value).__module__ == "numba.core.extending":  # an intrinsic
            digest.update(Path(value.__wrapped__.__code__.co_filename).read_bytes())
        elif name.isupper() and isinstance(value, int | float):
            digest.update(repr(value).encode())
    return digest.hexdigest()[:8]
