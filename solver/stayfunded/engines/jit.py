"""The one way in which functions are compiled."""

import contextlib
import hashlib
from collections.abc import Callable
from inspect import isfunction
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from stayfunded.engines.cpu_levels import apply_cpu_level
from stayfunded.engines.kernel_cache import CheckedCache
from stayfunded.engines.linking import let_kernels_call

Function = TypeVar("Function", bound=Callable[..., Any])

# Everything in fast-math except the assumption that NaN and infinity never occur.
_FAST_MATH = {"contract", "reassoc", "arcp", "nsz", "afn"}

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": _FAST_MATH,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}

KERNELS: dict[tuple[str, str], Any] = {}
"""Every kernel that has been defined, by its module and name."""

apply_cpu_level()


def kernel(function: Function) -> Function:
    """Compile `function`, cached on disk. Kernels are serial, so a process can fork after one."""
    compiled = numba.njit(**_OPTIONS)(_fingerprinted(function))
    # Where no folder is writable, each process compiles for itself.
    with contextlib.suppress(RuntimeError):
        compiled._cache = CheckedCache(function)
    KERNELS[function.__module__, function.__qualname__] = compiled
    return cast(Function, compiled)


def any_awaits_caching() -> bool:
    """Whether some kernel has a cache on disk, and is not yet in it."""
    caches = (compiled._cache for compiled in KERNELS.values())
    return any(isinstance(cache, CheckedCache) and cache.is_empty() for cache in caches)


def inner_kernel(function: Function) -> Function:
    """A function that kernels call, and that cannot allocate.

    Without reference counting, passing it a bundle of arrays costs no atomic operations. A `kernel`
    does count references, so it must never be handed an array that an inner kernel returns.
    """
    let_kernels_call(_fingerprinted(function), _OPTIONS | {"_nrt": False, "forceinline": False})
    return function


def inlined_kernel(function: Function) -> Function:
    """An inner kernel that takes so many arrays that a call would spend microseconds on copying."""
    let_kernels_call(_fingerprinted(function), _OPTIONS | {"_nrt": False, "forceinline": True})
    return function


def _fingerprinted(function: Function) -> Function:
    # numba's cache misses a change in another file, but it does go by the qualified name.
    function.__qualname__ += f"_{_fingerprint(function)}"
    return function


def _fingerprint(function: Callable[..., Any]) -> str:
    """A hash of the function's file, and of the kernels and constants that the file imports."""
    digest = hashlib.sha256(Path(function.__code__.co_filename).read_bytes())
    digest.update(repr(numba.config.BOUNDSCHECK).encode())  # type: ignore[attr-defined]
    for name, value in function.__globals__.items():
        if isfunction(called := getattr(value, "py_func", value)):
            digest.update(called.__qualname__.encode())
        elif type(value).__module__ == "numba.core.extending":  # an intrinsic
            digest.update(Path(value.__wrapped__.__code__.co_filename).read_bytes())
        elif name.isupper() and isinstance(value, int | float | tuple):
            digest.update(repr(value).encode())
    return digest.hexdigest()[:8]
