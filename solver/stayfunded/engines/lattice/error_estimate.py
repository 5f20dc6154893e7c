"""A Richardson estimate of a pass's errors, from its gap to a pass on half the nodes."""

import numpy as np

from stayfunded.arrays import Flags, Floats
from stayfunded.engines.contract import (
    AS_DELIVERED,
    AT_THE_START,
    ON_LATER_DATES,
    SHARES_AS_DELIVERED,
    WITH_GOALS,
)
from stayfunded.engines.death_jumps import NEAR_TARGET, has_death_jumps_at_the_start
from stayfunded.engines.interface import Errors, through_last
from stayfunded.engines.lattice.constants import AT_A_JUMP, ERROR_PER_GAP, SHARP
from stayfunded.engines.lattice.grid import PAD, Singles
from stayfunded.engines.lattice.inputs import FIRST_DECIDED, Model
from stayfunded.engines.lattice.workspace import UNUSED, Pass, Result, Solved, saved_from
from stayfunded.model.problem import Problem


def checked_periods(how: Pass) -> Flags:
    """For guards, only the dates with goals matter."""
    flags: Flags = how.kept.max(axis=(1, 2)) | (how.confidence == 0)
    return flags


def estimate_errors(problem: Problem, result: Result, coarse: Singles, checked: int) -> Errors:
    """`coarse` is the other pass's `probes`, which differ only in the first `checked` periods."""
    model, how, fine, work, _ = result
    wealth = how.probes.wealth
    rough_below = model.by_date["rough_below"][: -1 : how.probe_every, :, None]
    bounded = wealth >= rough_below
    bound = np.full(problem.periods, AT_THE_START)
    if rough_below.any():
        bounded &= abs(wealth - model.target) >= NEAR_TARGET * model.target
        # Where no starting wealth gets a table of its own, this one must be right for all.
        bounded[0] |= not has_death_jumps_at_the_start(problem)
        bound[1:] = ON_LATER_DATES
    if how.confidence:
        bound[:] = AS_DELIVERED
    if weights := model.costs["weight"][0, 0].sum() * problem.weighs_more:
        bound[:] = WITH_GOALS * weights

    def by_period(gaps: Singles) -> Floats:
        # A gap at one probe alone is a jump in its cell, which the coarser pass has blurred.
        errors = ERROR_PER_GAP * np.minimum(gaps[:, :, 1:], gaps[:, :, :-1]).max(axis=(1, 2))
        known: Floats = np.nan_to_num(errors, nan=1.0)
        return known.repeat(how.probe_every)[: problem.periods] * checked_periods(how)

    gaps = abs(fine.probes - coarse) * (fine.probes != UNUSED) * (coarse != UNUSED)
    unresolved = np.zeros(problem.periods)
    if problem.has_one_curve and not problem.approximate:
        unresolved[: _sharp_periods(model, fine, monthly=problem.periods_per_year == 12)] = SHARP
    blurred = through_last((fine.misses > 1).any(axis=1))
    # The grid's error then bears only on the policy, and not on the figures that are stated.
    bound[:blurred] = np.maximum(bound[:blurred], AS_DELIVERED * weights)
    if how.watches and problem.weighs_more and _bends_between_nodes(model, fine, work.rows):
        blurred = max(blurred, 1)
    if blurred:
        unresolved[: saved_from(fine, blurred) + 1] = SHARP  # with the date that is trusted
    anywhere = by_period(gaps)
    anywhere[checked:] = 1.0
    return Errors(by_period(gaps * bounded), bound, anywhere, unresolved)


def _bends_between_nodes(model: Model, solved: Solved, rows: Singles) -> bool:
    """Whether date 0's shares may be far from the lines of shares.py. `rows` are that date's."""
    if model.vertices["per_position"].any():  # the mix can then change fast without a switch
        return True
    shares = rows[:, :: model.gains.shape[1], FIRST_DECIDED:, PAD : PAD + solved.grids["size"][0]]
    bends = abs(np.diff(shares, 2))
    # A switch disturbs two in a row.
    lasting = np.minimum(np.minimum(bends[..., 2:], bends[..., :-2]), bends[..., 1:-1])
    return bool(lasting.max() > SHARES_AS_DELIVERED / 4)


def _sharp_periods(model: Model, solved: Solved, *, monthly: bool) -> int:
    """How many of the first periods a great jump bears on, where there is a bound beside it."""
    grids = solved.grids
    at_edge = grids["edge_strength"] > SHARP
    least_variance = model.vertices["variance"][model.regimes["first_vertex"], 0][model.regime_of]
    unsmoothed = np.append(least_variance, np.inf) < grids["spacing"] ** 2
    # Monthly, the adaptive engine takes so long that only a great jump is worth it.
    unresolved = (grids["roughness"] > monthly) & (grids["level"] >= AT_A_JUMP) & unsmoothed
    bounded = np.flatnonzero(
        unresolved | at_edge & (grids["edge"] >= model.by_date["rough_below"][:, 0])
    )
    strong = unresolved | at_edge | (grids["near_jump"] > 0)
    # From the period that makes it. The horizon is none of these, so there is always one.
    return int(bounded[-1] + strong[bounded[-1] :].argmin()) if len(bounded) else 0
