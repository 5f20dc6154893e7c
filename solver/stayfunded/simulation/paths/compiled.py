"""From a strategy in a request to the rules that paths follow."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.engines.contract import Solve
from stayfunded.engines.dispatch import evaluate
from stayfunded.model.problem import Returns
from stayfunded.policy.policy import Policy
from stayfunded.policy.summary import policy_warnings
from stayfunded.policy.table import Table
from stayfunded.progress import Progress
from stayfunded.simulation.paths.adaptive import SpendingLevels
from stayfunded.simulation.paths.arrays import Rules
from stayfunded.simulation.paths.holdings import (
    Menu,
    intervals_of,
    menu_of,
    mixes_of,
    scheduled,
    with_mix,
)
from stayfunded.simulation.paths.payments import affordable_payments, chosen_payments
from stayfunded.simulation.paths.pieces import NO_PIECES, Pieces
from stayfunded.simulation.paths.scaled_plan import ScaledPlan
from stayfunded.simulation.strategies import AdaptiveSpendingStrategy, OptimalStrategy, Strategy


class CompiledStrategy(NamedTuple):
    rules: Rules
    # What gives the strategy's own chances in a market, in the problem's units, if anything does.
    policy_in: Callable[[Returns], Policy | None]
    warnings: Sequence[str] = ()


def compile_strategy(
    strategy: Strategy, scaled: ScaledPlan, solve: Solve, progress: Progress
) -> CompiledStrategy:
    if isinstance(strategy, OptimalStrategy):
        return _optimal(scaled, solve(scaled.problem, progress))
    if isinstance(strategy, AdaptiveSpendingStrategy):
        return _adaptive(scaled, strategy.confidence, solve, progress)
    years = np.arange(scaled.periods) / scaled.terms.periods_per_year
    return _scheduled(scaled, strategy.weights_at(years, scaled.terms.assets), progress)


def _optimal(scaled: ScaledPlan, table: Table) -> CompiledStrategy:
    def policy_in(returns: Returns) -> Policy | None:
        own_market = replace(scaled.problem, returns=returns).digest() == scaled.problem.digest()
        return _policy(scaled, table) if own_market else None

    rules = _rules(scaled, menu_of(table), mixes_of(intervals_of(table), table), table.holdings)
    if table.goals is not None:
        rules = rules._replace(payments=chosen_payments(table.goals))
    return CompiledStrategy(
        rules, policy_in, list(policy_warnings(scaled.plan, Policy(table, scaled.terms)))
    )


def _adaptive(
    scaled: ScaledPlan, confidence: float, solve: Solve, progress: Progress
) -> CompiledStrategy:
    levels = SpendingLevels(scaled, confidence, solve, progress)
    table = levels.lowest_table
    rules = _rules(scaled, menu_of(table), levels.mixes(), table.holdings)
    rules = rules._replace(flows=scaled.deposits, multiples=levels.multiples())
    if scaled.problem.goals is not None:
        payments = affordable_payments(scaled.problem, levels.planned_table, scaled.withdrawals)
        rules = rules._replace(payments=payments)
    return CompiledStrategy(rules, lambda returns: None, list(levels.warnings()))


def _scheduled(scaled: ScaledPlan, schedule: Floats, progress: Progress) -> CompiledStrategy:
    problem = scaled.problem

    def essentials(returns: Returns) -> Table:
        free = replace(problem.mandate, trading=None)
        net = _after_trading(returns, schedule, scaled)
        return evaluate(replace(problem, goals=None, mandate=free, returns=net), schedule, progress)

    def policy_in(returns: Returns) -> Policy | None:
        return None if problem.goals else _policy(scaled, essentials(returns))

    rules = _rules(scaled, *scheduled(schedule, len(problem.states)), holdings=1)
    if problem.goals is not None:
        rules = rules._replace(payments=affordable_payments(problem, essentials(problem.returns)))
    return CompiledStrategy(rules, policy_in)


def _after_trading(returns: Returns, schedule: Floats, scaled: ScaledPlan) -> Returns:
    """The cost of a change that is known beforehand is a cut in that period's returns."""
    if not scaled.trading_cost:
        return returns
    first = schedule[0] if scaled.current_mix is None else scaled.current_mix
    sold = np.abs(np.diff(schedule, axis=0, prepend=first[None])).sum(axis=1) / 2
    pairs = np.column_stack([returns.regimes, 1 - scaled.trading_cost * sold])
    pairs, regimes = np.unique(pairs, axis=0, return_inverse=True)
    figures, kept = pairs[:, 0].astype(int), pairs[:, 1:]
    return replace(
        returns,
        means=returns.means[figures] * kept,
        covariances=returns.covariances[figures] * kept[..., None] ** 2,
        regimes=regimes,
    )


def _policy(scaled: ScaledPlan, table: Table) -> Policy:
    terms = scaled.terms
    held = terms.held if table.holdings > 1 else 0
    return Policy(table, terms._replace(scale=1.0, wealth=terms.wealth / terms.scale, held=held))


def _rules(scaled: ScaledPlan, menu: Menu, mixes: Pieces, holdings: int) -> Rules:
    """The plan's own flows, and no payments."""
    current = scaled.current_mix
    return Rules(
        flows=scaled.flows,
        staying=1 - scaled.problem.death_rates,
        holdings=holdings,
        first_holding=scaled.terms.held if holdings > 1 else 0,
        first_segment=-1 if current is None else len(menu.weights),
        trading_cost=scaled.trading_cost,
        menu=menu if current is None else with_mix(menu, current),
        mixes=mixes,
        goal_dates=scaled.goal_costs.sum(axis=(0, 1)) > 0,
        payments=NO_PIECES,
        multiples=NO_PIECES,
        withdrawals=scaled.withdrawals,
        after_tax=scaled.after_tax,
    )
