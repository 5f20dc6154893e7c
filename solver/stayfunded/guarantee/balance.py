"""The insurer's greatest expected balance at the horizon, by backward recursion.

`V[i](s, h, x)` is that expectation on date `i`, in state `s` of the lives, with holding `h` and the
balance `x`. With `k` the horizon, `c` the flows, `P` the chances of the next state, `p` the chance
of the last death, and `G` the greatest expected growth to the horizon:

    V[k](s, h, x) = x
    A[i](s, h, y) = sum over s' of P[i](s, s') V[i+1](s', h, y + c[i+1](s'))
                    + p[i](s) * (G[i+1](h) * y if y > 0 else y)
    V[i](s, h, x) = max over moves to h', and over its mixes, of E A[i](s, h', x * kept * Y)

`Y` is the mix's gross return, and `kept` what the move leaves. For a debt both are 1. Under trading
rules a holding is one listed portfolio. Without them there is one holding, which has every mix.
"""

from functools import lru_cache

import numpy as np

from stayfunded.arrays import Flags, Floats
from stayfunded.guarantee.grid import Grid, Stencils, stencils_of
from stayfunded.guarantee.mixes import CHANCES, Candidates
from stayfunded.model.problem import Problem
from stayfunded.progress import Progress


class ExpectedBalance:
    """`V[0]` with everyone alive, in the problem's units. `held` is a holding of states.py."""

    def __init__(self, problem: Problem, held: int, progress: Progress) -> None:
        self._problem, self._grid = problem, Grid(problem.flows)
        candidates, mandate = Candidates(problem), problem.mandate
        holdings = len(mandate.portfolios) if mandate.trading else 1
        self._kept = mandate.kept_by_moves() if mandate.trading else np.ones((1, 1))

        @lru_cache(maxsize=1)  # a regime's periods come together
        def returns_in(regime: int) -> Stencils:
            holding, returns = candidates.in_regime(regime)
            return stencils_of(holding, holding, returns, CHANCES)

        @lru_cache(maxsize=2)  # with a review and without
        def moves_in(stage: int, review: bool) -> Stencils:
            held, chosen = np.array(np.nonzero(mandate.moves(stage, review=review)))
            return stencils_of(chosen, held, self._kept[held, chosen, None], np.ones(1))

        self._values = np.tile(self._grid.nodes, (len(problem.states), holdings, 1))  # V
        self._growth = np.ones(holdings)  # G
        for period in range(problem.periods - 1, 0, -1):
            moves = None
            if mandate.trading:
                moves = moves_in(mandate.stages[period], period % mandate.trading.review_every == 0)
            self._step_back(period, returns_in(candidates.regimes[period]), moves)
            progress(1 - period / problem.periods)
        self._first_mixes = candidates.in_regime(candidates.regimes[0])
        self._first_allowed, self._first_kept = self._first_moves(held)

    def __call__(self, balance: float) -> float:
        """The first period is summed at this very balance, so no node need be near it."""
        best = -np.inf
        for holding, returns in zip(*self._first_mixes, strict=True):
            if self._first_allowed[holding]:
                growth = self._first_kept[holding] * returns if balance > 0 else np.ones(1)
                arrival = self._arrival(0, balance * growth, slice(holding, holding + 1))[0, 0]
                best = max(best, float(arrival @ CHANCES if balance > 0 else arrival[0]))
        return best

    def _step_back(self, period: int, returns: Stencils, moves: Stencils | None) -> None:
        below, above = (moves.below, moves.above) if moves else (0, 0)
        positive = self._grid.positive(below + returns.below, above + returns.above)
        debts = len(self._grid.debts)
        arrival = self._arrival(period, np.append(self._grid.debts, positive), slice(None))
        in_debt, invested = arrival[..., :debts], returns.best(arrival[..., debts:])
        self._growth = returns.best_slopes(self._growth)
        if moves:
            free_moves = moves._replace(weights=np.ones((len(moves.sources), 1)), below=0)
            in_debt, invested = free_moves.best(in_debt), moves.best(invested)
            self._growth = moves.best_slopes(self._growth)
        self._values = np.concatenate([in_debt, invested], axis=2)

    def _arrival(self, period: int, balances: Floats, holdings: slice) -> Floats:
        """`A` at rising balances, as [state, holding, balance]."""
        states, growth = self._problem.states, self._growth[holdings]
        # By the next state, and last for nobody being alive.
        outcomes = np.empty((len(states) + 1, len(growth), len(balances)))
        for state, flow in enumerate(self._problem.flows[:, period]):
            later = self._values[state, holdings]
            self._grid.interpolate(later, growth, balances + flow, outcomes[state])
        debts = balances.searchsorted(0.0)
        np.multiply(growth[:, None], balances, out=outcomes[-1])
        outcomes[-1, :, :debts] = balances[:debts]
        chances = np.column_stack([states.transitions[period], states.death_rates[period]])
        arrival: Floats = chances @ outcomes.reshape(len(outcomes), -1)
        return arrival.reshape(len(states), len(growth), -1)

    def _first_moves(self, held: int) -> tuple[Flags, Floats]:
        """[holding]: whether it may be chosen on date 0, and the share that choosing it leaves."""
        mandate = self._problem.mandate
        stage, free = int(mandate.stages[0]), np.ones(len(self._kept))
        if held:
            return mandate.moves(stage, review=True)[held - 1], self._kept[held - 1]
        return mandate.offered[stage] if mandate.trading else free > 0, free
