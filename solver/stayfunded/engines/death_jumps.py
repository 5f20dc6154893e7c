"""The jumps that deaths put in a curve, when there are several periods a year.

A client might not live to need one more withdrawal, so the chance of success has a jump at each
balance that just covers the next few, or those and the target. Each is about as high as the
period's death rate. A mix without risk keeps a balance on its jump, which is worth a little.

The lattice leaves them unresolved below two years' spending, near the target, and at great ages.
"""

from typing import Any

import numpy as np

from stayfunded.arrays import Flags, Floats, Integers
from stayfunded.model.problem import Problem

NEAR_TARGET = 0.25  # relatively

# A plan that starts among jumps has left them, or failed, after this long.
YEARS_AMONG_JUMPS = 4

_YEARS_OF_SPENDING = 2
_ANCIENT_DEATH_RATE = 0.36  # yearly: past 100 in every built-in table

# No jump is as high as the promised accuracy below this death rate a period.
TELLING_DEATH_RATE = 4e-4

# A mix keeps a balance on its jump while the risk over the periods left is this share of a flow.
_KEEPS_JUMP = 0.08
_MOST_JUMPS = 45  # beyond which none is worth keeping, even with no risk premium

# Misses that the lattice's own check does not see have been up to about this share of a death rate.
# They come with a yearly premium below the second figure. Or they come with flows that halve or
# double more often than the third, beside a mix that keeps more than a few jumps.
_UNSEEN_PER_DEATH, _LEAST_PREMIUM, _MOST_REGULAR_CHANGES, _FEW_JUMPS = 0.1, 0.025, 24, 2
_TELLING_BLUR = 1e-3  # half the bound that holds among death jumps


def has_death_jumps(problem: Problem) -> bool:
    return problem.periods_per_year > 1 and bool(problem.death_rates.any())


def usual_spending(problem: Problem) -> Floats:
    """[state]: the median net withdrawal, or 0 if there is less than a year of them."""
    withdrawals = (np.sort(-flows[flows < 0]) for flows in problem.flows)
    per_year = problem.periods_per_year
    return np.array(
        [each[len(each) // 2] if len(each) >= per_year else 0.0 for each in withdrawals]
    )


def is_ancient(problem: Problem) -> Flags:
    """[state, period]. A couple is, once either of them is."""
    limit = 1 - (1 - _ANCIENT_DEATH_RATE) ** (1 / problem.periods_per_year)
    ancient: Flags = problem.death_rates > limit
    lives = problem.states.lives
    ancient[::lives] = ancient[:lives].any(axis=0)
    return ancient


def rough_below(problem: Problem) -> Floats:
    """[date, state]: the wealth below which jumps are left unresolved."""
    levels = np.zeros((problem.periods + 1, len(problem.states)))
    if has_death_jumps(problem):
        # Never quite 0, which stands for a curve that is resolved everywhere.
        spending = np.maximum(usual_spending(problem), 1e-300) * problem.periods_per_year
        ancient = is_ancient(problem).T
        ancient[1:] = ancient[1:] & ancient[:-1]  # a hundredth birthday is not yet past 100
        levels[:-1] = np.where(ancient, np.inf, _YEARS_OF_SPENDING * spending)
    return levels


def jumps_worth_keeping(vertices: Any, vertex_starts: Integers) -> Floats:
    """[regime]: how many withdrawals a balance can cover, and still be best kept on its jump.

    Holding `k` of them safe for `k` periods forgoes `premium * k^2 / 2` of one, to save half.
    """
    means, variances = vertices["mean"][:, 0], vertices["variance"][:, 0] + 1e-30
    safest, counts = vertex_starts[:-1], np.diff(vertex_starts)
    gains = np.maximum(means - np.repeat(means[safest], counts), 0)
    # Of a mix whose risk is large for its gain, only a part would be held.
    worth = gains * np.minimum(gains / variances, 1)
    # The mix that keeps a jump need not be the safest: one that is nearly cash may earn more.
    premium = np.maximum(np.repeat(np.maximum.reduceat(worth, safest), counts) - worth, 1e-9)
    by_risk = (_KEEPS_JUMP / np.sqrt(variances)) ** (2 / 3)
    jumps: Floats = np.maximum.reduceat(np.minimum(premium**-0.5, by_risk), safest)
    return np.minimum(jumps, _MOST_JUMPS)


def unseen_error(problem: Problem, jumps: Floats) -> Floats:
    """[period]: what the lattice may lose among death jumps, though a finer one would lose it too.

    `jumps` are each period's worth keeping. They lie where accuracy is promised if there is little
    risk premium, and if flows are irregular, so that a balance covers few of the next ones.
    """
    if not has_death_jumps(problem):
        return np.zeros(problem.periods)
    flows, per_year = problem.flows[0], problem.periods_per_year
    changes = abs(np.diff(flows)) > np.maximum(abs(flows[1:]), abs(flows[:-1])) / 2
    irregular = changes.sum() > _MOST_REGULAR_CHANGES
    kept = (jumps**2 > per_year / _LEAST_PREMIUM) | irregular & (jumps > _FEW_JUMPS)
    rates = problem.death_rates * (problem.flows < 0) * ~is_ancient(problem)
    errors = _UNSEEN_PER_DEATH * kept * rates.max(axis=0)
    # A deposit moves a jump to a far smaller balance, beside which its blur is far wider.
    withdraws_later = np.logical_or.accumulate(problem.flows[:, ::-1] < 0, axis=1)[:, ::-1]
    moved = problem.death_rates * (problem.flows > 0) * withdraws_later * (jumps > _FEW_JUMPS)
    moved = _UNSEEN_PER_DEATH * moved.max(axis=0)
    errors = np.maximum(errors, moved * (moved > _TELLING_BLUR))
    return np.asarray(errors)


def has_death_jumps_at_the_start(problem: Problem) -> bool:
    """Whether any starting wealth can be among jumps that tell. A saver is not yet on any."""
    soon = _soon(problem)
    return bool(
        has_death_jumps(problem)
        and problem.death_rates[0, soon].max() >= TELLING_DEATH_RATE
        and problem.flows[0, soon].min() < 0
    )


def starts_among_jumps(problem: Problem) -> bool:
    """Whether the chance at the plan's own wealth hangs on jumps that would be unresolved."""
    wealth = problem.start or 0.0
    if wealth <= 0 or not has_death_jumps_at_the_start(problem):
        return False
    if is_ancient(problem)[0, 0]:
        return True
    runs_short = wealth + np.cumsum(problem.flows[0, _soon(problem)]).min() < 0
    return bool(runs_short or abs(wealth - problem.target) < NEAR_TARGET * problem.target)


def _soon(problem: Problem) -> slice:
    return slice(_YEARS_OF_SPENDING * problem.periods_per_year)
