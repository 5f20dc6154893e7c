"""Fills the cache with every kernel at every processor level: python -m stayfunded.precompile

The machine that builds an image may lack the higher levels. So the kernels are run only at the
lowest, to learn their argument types, and at the others are compiled without being run.
"""

import importlib
import multiprocessing
import os
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from typing import Any

from stayfunded.engines.cpu_levels import LEVELS, VARIABLE

# By module and name, the argument types that each kernel was called with.
Signatures = dict[tuple[str, str], list[Any]]


def _run_kernels() -> Signatures:
    from stayfunded.engines.jit import KERNELS
    from stayfunded.warm_up import warm_up

    warm_up()
    return {name: kernel.signatures for name, kernel in KERNELS.items() if kernel.signatures}


def _compile_kernels(wanted: Signatures) -> None:
    from stayfunded.engines.jit import KERNELS

    for (module, name), signatures in wanted.items():
        importlib.import_module(module)
        for signature in signatures:
            KERNELS[module, name].compile(signature)


def _at_level(level: str, work: Callable[..., Any], *arguments: object) -> Any:
    """In a process of its own, since numba has one target for a process's whole life."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _set_level, (level,)) as pool:
        return pool.submit(work, *arguments).result()


def _set_level(level: str) -> None:
    os.environ[VARIABLE] = level


def precompile() -> None:
    lowest, *higher = LEVELS
    wanted = _at_level(lowest, _run_kernels)
    with ThreadPoolExecutor() as threads:
        list(threads.map(lambda level: _at_level(level, _compile_kernels, wanted), higher))


if __name__ == "__main__":
    precompile()
