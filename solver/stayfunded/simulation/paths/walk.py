"""One strategy along a block of paths.

The events of a period come in the order of model/reference.py, which runs through them backwards.
Here `earn` and `arrive` bring the return, any death and the flow. Then any choice is taken, goals
are paid, spending adapts, and the next weights are chosen.

Each step is a loop over all the paths, so that arithmetic runs on vectors, and one date's pieces
stay in the first-level cache.
"""

import numpy as np
from numpy.typing import NDArray

from stayfunded.arrays import Floats
from stayfunded.engines.compiled import curve_number
from stayfunded.engines.jit import kernel
from stayfunded.errors import ComputationError
from stayfunded.simulation.paths.arrays import Paths, Rules, Scratch, new_paths, new_scratch
from stayfunded.simulation.paths.decisions import invest, locate, pay_goals, spend, weight
from stayfunded.simulation.paths.lifetimes import Lifetimes
from stayfunded.simulation.paths.markets import NO_SHOCKS, Shocks
from stayfunded.simulation.paths.periods import arrive, earn, moments_of


class Walk:
    """Begins at date 0.

    With `to_horizon`, every path is followed to the horizon, and what it sells is counted. Without,
    a path is dropped at its last death. `share_to_horizon` is the share of all the simulation's
    paths that are followed to the horizon.
    """

    def __init__(
        self, rules: Rules, lifetimes: Lifetimes, *, to_horizon: bool, share_to_horizon: float
    ) -> None:
        _check_curves(rules)
        self.rules, self.lifetimes, self.date = rules, lifetimes, 0
        self.to_horizon, self._share_to_horizon = to_horizon, share_to_horizon
        count = len(lifetimes.first_death)
        self.paths, self._scratch = new_paths(rules, count), new_scratch(rules, count)
        self.payers = np.zeros(len(rules.payments.rows))  # the weight of the paths on each row
        self._scaled_for: tuple[int, slice] | None = None
        self.advance(NO_SHOCKS)

    @property
    def followed(self) -> int:
        """How many paths have reached this date. They are the first."""
        return int(self.lifetimes.alive[0 if self.to_horizon else self.date])

    def weights(self) -> Floats:
        """[path]: how much each followed path counts towards a figure for a living client."""
        weights = np.empty(self.followed)
        _fill_weights(self.paths.survival, self._share_to_horizon, weights)
        return weights

    def mixes(self, count: int) -> Floats:
        """[path, asset]: what the first paths hold from this date."""
        menu, segments = self.rules.menu, self.paths.segment[:count]
        mixes: Floats = (
            menu.weights[segments] + self.paths.along[:count, None] * menu.changes[segments]
        )
        return mixes

    def advance(self, shocks: Shocks) -> None:
        """Go on for as many periods as there are shocks."""
        if shocks.standard.size:
            self._scale_by(shocks)
        _advance(
            self.rules, self.lifetimes, shocks.standard, shocks.given, self.paths, self._scratch,
            self.payers, self.date, self.to_horizon, self._share_to_horizon,
        )  # fmt: skip
        self.date += len(shocks.standard)

    def _scale_by(self, shocks: Shocks) -> None:
        """Work out the moments of the segments that are offered while these shocks last."""
        menu = self.rules.menu
        firsts, ends = menu.offered[self.date : self.date + len(shocks.standard)].T.tolist()
        offered = slice(min(firsts), max(ends))
        if self._scaled_for != (shocks.regime, offered):
            self._scaled_for = shocks.regime, offered
            self._scratch.of_segments[offered] = moments_of(
                menu.weights[offered], menu.changes[offered], shocks.means, shocks.root
            )


def _check_curves(rules: Rules) -> None:
    """Kernels do not check their indices."""
    (states, dates), payments = rules.flows.shape, len(rules.payments.starts) - 1
    curves = states * rules.holdings
    if len(rules.mixes.starts) - 1 != (dates - 1) * curves or (
        rules.goal_dates.any() and payments != dates * curves
    ):
        raise ComputationError("The solved table does not have the curves that the plan needs.")


@kernel
def _fill_weights(survival: Floats, share_to_horizon: float, weights: Floats) -> None:
    for path in range(len(weights)):
        weights[path] = weight(survival[path], share_to_horizon)


@kernel
def _advance(
    rules: Rules,
    lifetimes: Lifetimes,
    shocks: NDArray[np.float32],
    given: Floats,
    paths: Paths,
    scratch: Scratch,
    payers: Floats,
    start: int,
    to_horizon: bool,
    share_to_horizon: float,
) -> None:
    """Without any shocks, this settles the date `start` itself."""
    alive, periods = lifetimes.alive, len(shocks)
    states, holdings = rules.states, rules.holdings
    for date in range(start + min(periods, 1), start + periods + 1):
        count = alive[0 if to_horizon else date]
        if date > start:
            earn(rules, date - 1, shocks[date - 1 - start], given, count, paths, scratch)
            arrive(rules, lifetimes, date, count, paths, scratch)
        if states * holdings > 1:
            for path in range(count):
                state, holding = paths.state[path], paths.holding[path]
                scratch.curves[path] = curve_number(states, holdings, 0, state, holding)

        if rules.goal_dates[date]:
            pay_goals(rules, date, count, share_to_horizon, paths, scratch, payers)
        if len(rules.multiples.rows):
            spend(rules, date, count, alive[date], paths, scratch)
        for path in range(alive[date + 1], alive[date]):
            paths.final[path] = paths.wealth[path]

        if date < len(rules.menu.offered):
            locate(rules, rules.mixes, date, count, paths, scratch)
            rows = rules.mixes.rows[rules.mix_rows[date, 0] :]
            # A shock needs only the piece. The mix is for trading, given returns and the caller.
            trades = to_horizon or holdings > 1 or rules.trading_cost > 0.0
            if trades or len(given) or date == start + periods:
                invest(rules, date, rows, count, to_horizon, paths, scratch)
