"""What every engine takes and gives: `solve(problem, options, progress) -> Solution`."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stayfunded.arrays import Flags, Floats, Integers
from stayfunded.engines.mixes import Menus
from stayfunded.policy.table import Table
from stayfunded.progress import Progress


class Errors(NamedTuple):
    """An engine's estimate of its own errors. Each field is [period]."""

    bounded: Floats  # the greatest at the wealths where docs/accuracy.md gives a tight bound
    bound: Floats  # that bound
    anywhere: Floats  # the greatest at any wealth
    unresolved: Floats  # what no finer solve by this engine would remove

    def where(self, flags: Flags, otherwise: "Errors") -> "Errors":
        pairs = zip(self, otherwise, strict=True)
        return Errors(*(np.where(flags, ours, theirs) for ours, theirs in pairs))

    def with_unseen(self, errors: Floats) -> "Errors":
        return self._replace(bounded=np.maximum(self.bounded, errors))

    def restated(self) -> "Errors":
        return self._replace(unresolved=np.zeros_like(self.unresolved))

    @property
    def past_bound(self) -> float:
        """The greatest error that is past its bound, or 0."""
        errors = np.maximum(self.bounded, self.unresolved)
        return float(np.max(errors, initial=0.0, where=errors > self.bound))


def through_last(flags: ArrayLike) -> int:
    """The number of periods up to the last that is flagged, that one included."""
    return int(np.flatnonzero(flags).max(initial=-1)) + 1


class Solution(NamedTuple):
    table: Table
    errors: Errors
    nodes: Integers  # [period]: how many were solved, as a measure of the work
    own: Any = None  # what the same engine needs, to improve on this solution


class Options(NamedTuple):
    menus: Menus  # the mixes to choose among
    # Gives, by curve, the least that paying a goal may leave. It is asked when that is first
    # needed, with any `later` for the solve that finds them.
    guards: Callable[[Any, Progress], Floats] | None = None
    later: Any = None  # periods after the last goal, which the lattice has solved already
    kept: Flags | None = None  # [period, state, holding]: the only curves that the table must have
    whole_periods: int = 1  # the first ones, of which the lattice keeps every curve even so
    # For guards: a kept curve need be right only where it reaches this chance, and less accurate.
    confidence: float = 0.0
    finer: float = 1  # divides the engine's tolerances or spacing, for measuring accuracy
    earlier: Solution | None = None  # a solution to improve on
    periods: int | None = None  # how many of its first periods to redo; the rest may be kept
