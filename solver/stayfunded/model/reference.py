"""The model in plain NumPy: the equations of docs/method.md, with nothing done for speed.

The engines are tested against it. A curve is its values on a dense grid of wealths, read linearly
in between, so it is right to about `spacing` in wealth. Arrays of curves are
[state, holding, quantity, node]. It holds the best mix at every wealth, so it knows nothing of a
grown surplus.
"""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import product
from math import ceil, log

import numpy as np
from scipy import signal, stats

from stayfunded.arrays import Floats
from stayfunded.model.problem import Problem, Returns
from stayfunded.model.quantities import FAILURE, costs_of

_FARTHEST = 6.0  # a return beyond this, in logs, counts as this
_NEGLIGIBLE = 1e-13  # a chance that is left out of a return's distribution
_TIE = 1e-9  # losses this close are equal but for rounding


class Reference:
    """`mixes(period)` gives the [mix, asset] weights to choose among, where none are listed."""

    def __init__(
        self,
        problem: Problem,
        mixes: Callable[[int], Floats] | None = None,
        spacing: float = 1e-3,
        span: tuple[float, float] = (1e-3, 1e4),
    ) -> None:
        self.problem, self.states = problem, problem.states
        self.costs = costs_of(problem)
        self.mixes = mixes or (lambda period: problem.mandate.portfolios)
        self.spacing, self.span = spacing, span
        nodes = np.arange(ceil(log(span[1] / span[0]) / spacing))
        self.wealth = np.append(0.0, span[0] * np.exp(spacing * nodes))
        self._distribution = cache(self._log_return_distribution)

    def solve(self) -> Iterator[tuple[int, Floats]]:
        """Each date from the horizon back, with its curves by the wealth after its flow."""
        guards = self.guards()
        curves = np.zeros(0)
        for date in reversed(range(self.problem.periods + 1)):
            left = self.at_death(date)
            if date < self.problem.periods:
                left += self.invest(date, curves)
            curves = self.take_choice(date, self.pay_goals(date, left, guards[date]))
            yield date, curves

    def after_flow(self, date: int, curves: Floats, wealth: Floats) -> Floats:
        """A date's curves by the `wealth` before its flow. Below 0 the plan is ruined."""
        values = np.empty((*curves.shape[:-1], len(wealth)))
        for state, flow in enumerate(self.problem.flows[:, date - 1]):
            costs, after = self.costs[date, state, :, None], wealth + flow
            ruined = costs.at_ruin - costs.per_deficit * np.minimum(after, 0)
            solvent = self._reached(wealth, -flow)
            values[state] = solvent * self.read(curves[state], after) + (1 - solvent) * ruined
        return values

    def take_choice(self, date: int, curves: Floats) -> Floats:
        """Take the choice with the least loss, or none, where none has been taken yet."""
        if (choices := self.problem.choices) is None:
            return curves
        first = FAILURE + 1 + (len(self.problem.goals.amounts) if self.problem.goals else 0)
        for state in range(self.states.lives):
            options, allowed = [curves[state]], [self.wealth >= 0]
            for choice, gain in enumerate(choices.gains[:, state, date]):
                taken = self.read(
                    curves[self.states.after_choice(state, choice)], self.wealth + gain
                )
                taken[:, first + choice] += self.costs[date, state, first + choice].if_taken
                options.append(taken)
                allowed.append(self.wealth + gain >= 0)
            curves[state] = self.best(np.array(options), np.array(allowed)[:, None])
        return curves

    def pay_goals(self, date: int, left: Floats, guards: Floats) -> Floats:
        """Pay the set of goals with the least loss, of those that leave the guard."""
        if (goals := self.problem.goals) is None:
            return left
        curves = np.empty_like(left)
        for state, holding in np.ndindex(guards.shape):
            amounts, options, allowed = goals.amounts[:, state, date], [], []
            skipped = self.costs[date, state].if_skipped
            for paid in product(*([1, 0] if amount else [0] for amount in amounts)):
                wealth = self.wealth - amounts @ paid
                added = skipped * (1 - np.pad(paid, (FAILURE + 1, len(skipped) - len(paid) - 1)))
                options.append(self.read(left[state, holding], wealth) + added[:, None])
                allowed.append((wealth >= guards[state, holding]) | (not any(paid)))
            curves[state, holding] = self.best(np.array(options), np.array(allowed))
        return curves

    def at_death(self, date: int) -> Floats:
        """What the last death in this period, or the horizon, adds by the wealth that is left."""
        target, costs = self.problem.target, self.costs[date, :, None, :, None]
        added = costs.if_short + costs.per_shortage * np.maximum(target - self.wealth, 0)
        chances = self.states.death_rates[date, :, None, None, None]
        short = 1 - self._reached(self.wealth, target)
        return np.repeat(chances * short * added, self.states.holdings, axis=1)

    def invest(self, period: int, later: Floats) -> Floats:
        """Move to the mix with the least loss, of those that the mandate allows."""
        mandate, outcomes = self.problem.mandate, self.outcomes(period, later)
        stage = mandate.stages[period]
        offered = (
            mandate.offered[stage] if len(mandate.portfolios) else np.ones(len(outcomes), bool)
        )
        curves = [self.best(outcomes, offered[:, None, None])]
        if mandate.trading:
            allowed = mandate.moves(stage, review=period % mandate.trading.review_every == 0)
            for reachable, kept in zip(allowed, mandate.kept_by_moves(), strict=True):
                moves = np.flatnonzero(reachable)
                options = [self.read(outcomes[mix], self.wealth * kept[mix]) for mix in moves]
                curves.append(self.best(np.array(options)))
        return np.stack(curves, axis=1)

    def outcomes(self, period: int, later: Floats) -> Floats:
        """[mix, state, quantity, node]: the expectation over the return, and over who survives."""
        regime, outcomes = self.problem.returns.regimes[period], []
        for index, weights in enumerate(self.mixes(period)):
            worst, chances = self._distribution(regime, tuple(weights))
            nodes = np.arange(len(self.wealth) + len(chances) - 2)
            wealth = np.append(0.0, self.wealth[1] * worst * np.exp(self.spacing * nodes))
            holding = index + 1 if self.problem.mandate.trading else 0
            values = self.after_flow(period + 1, later[:, holding], wealth)
            values = np.tensordot(self.states.transitions[period], values, 1)
            expected = signal.fftconvolve(values[..., 1:], chances[None, None, ::-1], "valid", -1)
            outcomes.append(np.concatenate([values[..., :1], expected], axis=-1))
        return np.array(outcomes)

    def guards(self) -> Floats:
        """[date, state, holding]: the least wealth that paying a goal may leave."""
        guards = np.zeros((*self.states.death_rates.shape, self.states.holdings))
        if (goals := self.problem.goals) and goals.essentials_confidence:
            plain = Reference(self.problem.needs_alone(), self.mixes, self.spacing, self.span)
            for date, curves in plain.solve():
                enough = curves[:, :, FAILURE] <= 1 - goals.essentials_confidence + _TIE
                guards[date] = np.where(enough, self.wealth, np.inf).min(axis=-1)
        return guards

    def best(self, options: Floats, allowed: np.ndarray | bool = True) -> Floats:
        """At each node, the first of `options[option, ..., quantity, node]` with the least loss."""
        losses = np.where(allowed, self.costs[0, 0].weight @ options, np.inf)
        chosen = (losses <= losses.min(axis=0) + _TIE).argmax(axis=0)
        values: Floats = np.take_along_axis(options, chosen[None, ..., None, :], 0)[0]
        return values

    def read(self, curves: Floats, wealth: Floats) -> Floats:
        rows = [np.interp(wealth, self.wealth, row) for row in curves.reshape(-1, len(self.wealth))]
        return np.reshape(rows, (*curves.shape[:-1], len(wealth)))

    def _reached(self, wealth: Floats, level: float) -> Floats:
        """1 from `level` on, and 0 below. A node stands for its cell, so one may have a share."""
        if level <= 0:
            return np.ones(len(wealth))
        return np.clip(np.log(np.maximum(wealth, 1e-300) / level) / self.spacing + 0.5, 0, 1)

    def _log_return_distribution(self, regime: int, mix: tuple[float, ...]) -> tuple[float, Floats]:
        """The least gross return, and the chance of it and of each that is one node greater."""
        mean, chance_below = _return_of(self.problem.returns, regime, np.array(mix))
        nodes = np.arange(-(reach := ceil(_FARTHEST / self.spacing)), reach + 1)
        borders = mean * np.exp(self.spacing * (nodes[1:] - 0.5))
        chances = np.diff(chance_below(borders), prepend=0.0, append=1.0)
        first, last = np.flatnonzero(chances > _NEGLIGIBLE)[[0, -1]]
        return mean * np.exp(self.spacing * nodes[first]), chances[first : last + 1]


def _return_of(
    returns: Returns, regime: int, mix: Floats
) -> tuple[float, Callable[[Floats], Floats]]:
    """The mean of a mix's gross return, and its cumulative distribution function."""
    means, covariance = returns.means[regime], returns.covariances[regime]
    mean, deviation = float(mix @ means), max(mix @ covariance @ mix, 0.0) ** 0.5
    if deviation == 0:
        return mean, lambda levels: 1.0 * (levels >= mean)
    if returns.distribution == "lognormal":
        riskless = mix @ (means * (covariance.diagonal() == 0))
        ratio = 1 + (deviation / (mean - riskless)) ** 2
        return mean, stats.lognorm(log(ratio) ** 0.5, riskless, (mean - riskless) / ratio**0.5).cdf
    if freedom := returns.degrees_of_freedom:
        return mean, stats.t(freedom, mean, deviation * ((freedom - 2) / freedom) ** 0.5).cdf
    return mean, stats.norm(mean, deviation).cdf
