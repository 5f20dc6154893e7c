"""Compiling for a family of processors, so that kernels cached on one machine load on another.

numba compiles for the exact processor, and ignores a cache that was made for any other. An image
instead holds the kernels for each level of x86-64, and sets STAYFUNDED_CPU_LEVEL=auto to use the
highest that its host has.
"""

import os
import platform

import llvmlite.binding
from numba.core import config

VARIABLE = "STAYFUNDED_CPU_LEVEL"

_V2 = {"cx16", "popcnt", "sahf", "sse3", "sse4.1", "sse4.2", "ssse3"}
_V3 = _V2 | {"avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"}
_V4 = _V3 | {"avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl"}

# By LLVM's name for each level, the features that it needs. The lowest comes first.
LEVELS: dict[str, set[str]] = {"generic": set()}
if platform.machine().lower() in ("x86_64", "amd64"):
    LEVELS |= {"x86-64-v3": _V3, "x86-64-v4": _V4}


def highest_level(features: set[str]) -> str:
    return [level for level, needed in LEVELS.items() if needed <= features][-1]


def apply_cpu_level() -> None:
    """Call this before any kernel is defined. It does nothing unless the variable is set."""
    level = os.environ.get(VARIABLE)
    if not level or config.CPU_NAME:  # type: ignore[attr-defined]
        return
    if level not in LEVELS:
        level = highest_level(_host_features())
    config.CPU_NAME, config.CPU_FEATURES = level, ""  # type: ignore[attr-defined]


def _host_features() -> set[str]:
    try:
        features = llvmlite.binding.get_host_cpu_features()
    except RuntimeError:
        return set()
    return {name for name, is_present in features.items() if is_present}
