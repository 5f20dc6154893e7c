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
from stayfunded.simulation.paths.adaptive import Ladder
from stayfunded.simulation.paths.arrays import Rules
from stayfunded.simulation.paths.holdings import (
    Menu,
    menu_of,
    mixes_of,
    scheduled,
    stretches_of,
    with_mix,
)
from stayfunded.simulation.paths.ledger import Ledger
from stayfunded.simulation.paths.payments import affordable_payments, chosen_payments
from stayfunded.simulation.paths.pieces import NO_PIECES, Pieces
from stayfunded.simulation.strategies import AdaptiveSpendingStrategy, OptimalStrategy, Strategy


class Course(NamedTuple):
    rules: Rules
    # What gives the strategy's own chances in a market, in the ledger's units, if anything does.
    outlook: Callable[[Returns], Policy | None]
    warnings: Sequence[str] = ()


def course_of(strategy: Strategy, ledger: Ledger, solve: Solve, progress: Progress) -> Course:
    if isinstance(strategy, OptimalStrategy):
        return _optimal(ledger, solve(ledger.problem, progress))
    if isinstance(strategy, AdaptiveSpendingStrategy):
        return _adaptive(ledger, strategy.confidence, solve, progress)
    years = np.arange(ledger.periods) / ledger.terms.periods_per_year
    return _scheduled(ledger, strategy.weights_at(years, ledger.terms.assets), progress)


def _optimal(ledger: Ledger, table: Table) -> Course:
    def outlook(returns: Returns) -> Policy | None:
        own_market = replace(ledger.problem, returns=returns).digest() == ledger.problem.digest()
        return _policy(ledger, table) if own_market else None

    rules = _rules(ledger, menu_of(table), mixes_of(stretches_of(table), table), table.holdings)
    if table.goals is not None:
        rules = rules._replace(payments=chosen_payments(table.goals))
    return Course(rules, outlook, list(policy_warnings(ledger.plan, Policy(table, ledger.terms))))


def _adaptive(ledger: Ledger, confidence: float, solve: Solve, progress: Progress) -> Course:
    ladder = Ladder(ledger, confidence, solve, progress)
    table = ladder.lowest_table
    rules = _rules(ledger, menu_of(table), ladder.mixes(), table.holdings)
    rules = rules._replace(flows=ledger.deposits, multiples=ladder.multiples())
    if ledger.problem.goals is not None:
        payments = affordable_payments(ledger.problem, ladder.planned_table, ledger.withdrawals)
        rules = rules._replace(payments=payments)
    return Course(rules, lambda returns: None, list(ladder.warnings()))


def _scheduled(ledger: Ledger, schedule: Floats, progress: Progress) -> Course:
    problem = ledger.problem

    def essentials(returns: Returns) -> Table:
        free = replace(problem.mandate, trading=None)
        net = _after_trading(returns, schedule, ledger)
        return evaluate(replace(problem, goals=None, mandate=free, returns=net), schedule, progress)

    def outlook(returns: Returns) -> Policy | None:
        return None if problem.goals else _policy(ledger, essentials(returns))

    rules = _rules(ledger, *scheduled(schedule, problem.states), holdings=1)
    if problem.goals is not None:
        rules = rules._replace(payments=affordable_payments(problem, essentials(problem.returns)))
    return Course(rules, outlook)


def _after_trading(returns: Returns, schedule: Floats, ledger: Ledger) -> Returns:
    """The cost of a change that is known beforehand is a cut in that period's returns."""
    if not ledger.trading_cost:
        return returns
    first = schedule[0] if ledger.current_mix is None else ledger.current_mix
    sold = np.abs(np.diff(schedule, axis=0, prepend=first[None])).sum(axis=1) / 2
    pairs = np.column_stack([returns.regimes, 1 - ledger.trading_cost * sold])
    pairs, regimes = np.unique(pairs, axis=0, return_inverse=True)
    figures, kept = pairs[:, 0].astype(int), pairs[:, 1:]
    return replace(
        returns,
        means=returns.means[figures] * kept,
        covariances=returns.covariances[figures] * kept[..., None] ** 2,
        regimes=regimes,
    )


def _policy(ledger: Ledger, table: Table) -> Policy:
    terms = ledger.terms
    held = terms.held if table.holdings > 1 else 0
    return Policy(table, terms._replace(scale=1.0, wealth=terms.wealth / terms.scale, held=held))


def _rules(ledger: Ledger, menu: Menu, mixes: Pieces, holdings: int) -> Rules:
    """The plan's own flows, and no payments."""
    current = ledger.current_mix
    return Rules(
        flows=ledger.flows,
        staying=1 - ledger.problem.death_rates,
        holdings=holdings,
        first_holding=ledger.terms.held if holdings > 1 else 0,
        first_leg=-1 if current is None else len(menu.weights),
        trading_cost=ledger.trading_cost,
        menu=menu if current is None else with_mix(menu, current),
        mixes=mixes,
        goal_dates=ledger.goal_costs.sum(axis=(0, 1)) > 0,
        payments=NO_PIECES,
        multiples=NO_PIECES,
        withdrawals=ledger.withdrawals,
        after_tax=ledger.after_tax,
    )
