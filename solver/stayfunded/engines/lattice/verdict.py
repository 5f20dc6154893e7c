"""Whether a pass can be trusted."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stayfunded.arrays import Floats
from stayfunded.engines.lattice.model import Model
from stayfunded.engines.lattice.workspace import AT_A_JUMP, Pass, Solved
from stayfunded.engines.steps import NEAR_TARGET

# The promises: at the start, and on later dates of a plan with steps.
_PROMISE = 1e-4
_PROMISE_WITH_STEPS = 3e-4
# With goals, for the loss, and for each unit of its greatest value.
_PROMISE_WITH_GOALS = 3e-4

# A pass's error, as a share of its gap to one of half the nodes. That is a fifteenth where the
# curve is smooth, a third at a kink, and up to the whole among steps, which resolution.py sees to.
_ERROR_PER_GAP = 0.5

_CLEAN = _PROMISE / 4  # which leaves the periods before it room for errors of their own

# Within a cell or two of a greater jump than this, the lattice misses the promise at any level.
_SHARP = 5e-3


class Verdict(NamedTuple):
    last_miss: int  # the last period that seems to miss the promise, or -1
    sure_from: int  # the first period from which all seem to keep even the promise of the start
    error_estimate: float  # the greatest error that seems to miss it, or 0
    clean_at: int  # the first date after the misses that seems right at every wealth, or 0


def compare(model: Model, how: Pass, fine: Solved, coarse: Solved, whole_start: bool) -> Verdict:
    """With `whole_start`, no starting wealth gets a table of its own, so all are judged."""
    wealth = how.probes.first * np.exp(how.probes.step * np.arange(how.probes.size))
    rough_below = model.steps["rough_below"][: -1 : how.probe_every, :, None]
    promised = wealth >= rough_below
    promise = np.full(len(fine.probes), _PROMISE)
    if rough_below.any():
        promised &= abs(wealth - model.target) >= NEAR_TARGET * model.target
        promised[0] |= whole_start
        promise[1:] = _PROMISE_WITH_STEPS
    if len(model.wishes.importance):
        promise[:] = _PROMISE_WITH_GOALS * (1 + model.wishes.importance.sum())
    gaps = abs(fine.probes - coarse.probes)
    errors = _errors(gaps * promised)
    missed = np.flatnonzero(errors > promise)
    if not len(missed):
        return Verdict(-1, 0, 0.0, 0)
    clean = np.flatnonzero(_errors(gaps) < _CLEAN)
    clean = np.append(clean[clean > missed[-1]] * how.probe_every, len(model.steps) - 1)
    unsure = np.flatnonzero(errors > promise[0])[-1]
    return Verdict(
        int(missed[-1]) * how.probe_every,
        min(int(unsure + 1) * how.probe_every, len(model.steps) - 1),
        float(errors[missed].max()),
        int(clean[0]),
    )


def _errors(gaps: NDArray[np.floating]) -> Floats:
    """[probed date]."""
    # A gap at one probe alone is a jump in its cell, which the coarser pass has blurred.
    errors = _ERROR_PER_GAP * np.minimum(gaps[:, :, 1:], gaps[:, :, :-1]).max(axis=(1, 2))
    known: Floats = np.nan_to_num(errors, nan=1.0)
    return known


def sharp_periods(model: Model, solved: Solved, *, monthly: bool) -> int:
    """How many of the first periods a great jump bears on, where accuracy is promised beside it."""
    grids = solved.grids
    at_edge = grids["edge_strength"] > _SHARP
    least_variance = model.vertices["variance"][model.regimes["first_vertex"], 0][model.regime_of]
    unsmoothed = np.append(least_variance, np.inf) < grids["step"] ** 2
    # Monthly, the adaptive method takes so long that only a great jump is worth it.
    unresolved = (grids["roughness"] > monthly) & (grids["level"] >= AT_A_JUMP) & unsmoothed
    promised = np.flatnonzero(
        unresolved | at_edge & (grids["edge"] >= model.steps["rough_below"][:, 0])
    )
    strong = unresolved | at_edge | (grids["keen_for"] > 0)
    # From the period that makes it. The horizon is none of these, so there is always one.
    return int(promised[-1] + strong[promised[-1] :].argmin()) if len(promised) else 0
