"""From a strategy in a request to the rules that paths follow."""

from collections.abc import Iterator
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
from stayfunded.progress import Progress, ignore_progress
from stayfunded.simulation.paths.adaptive import SpendingLevels
from stayfunded.simulation.paths.arrays import Rules
from stayfunded.simulation.paths.holdings import Menu, Segments, scheduled, with_mix
from stayfunded.simulation.paths.intervals import intervals_of
from stayfunded.simulation.paths.payments import affordable_payments, chosen_payments
from stayfunded.simulation.paths.pieces import NO_PIECES, Pieces
from stayfunded.simulation.paths.scaled_plan import ScaledPlan
from stayfunded.simulation.strategies import AdaptiveSpendingStrategy, OptimalStrategy, Strategy


class CompiledStrategy(NamedTuple):
    rules: Rules
    policy: Policy | None  # gives the strategy's exact chances, in the problem's units
    warnings: list[str]


def compile_strategy(
    strategy: Strategy, scaled: ScaledPlan, market: Returns | None, solve: Solve, progress: Progress
) -> CompiledStrategy:
    """Its `policy` is for `market`. There is none without one, or where no recursion applies."""
    if isinstance(strategy, OptimalStrategy):
        return _optimal(scaled, solve(scaled.problem, progress), market)
    if isinstance(strategy, AdaptiveSpendingStrategy):
        return _adaptive(scaled, strategy, solve, progress)
    years = np.arange(scaled.periods) / scaled.terms.periods_per_year
    return _scheduled(scaled, strategy.weights_at(years, scaled.terms.assets), market, progress)


def _optimal(scaled: ScaledPlan, table: Table, market: Returns | None) -> CompiledStrategy:
    segments = Segments(table)
    mixes = segments.mixes(lambda curves: intervals_of(table, curves))
    rules = _rules(scaled, segments.menu, mixes, table.holdings)
    rules, own_market = _deciding_by(table, rules, scaled), _is_own(market, scaled)
    warnings = list(policy_warnings(scaled.plan, Policy(table, scaled.terms)))
    return CompiledStrategy(rules, _policy(scaled, table) if own_market else None, warnings)


def _deciding_by(table: Table, rules: Rules, scaled: ScaledPlan) -> Rules:
    """The rules, with the table's goals and choices."""
    if table.goals is None:
        return rules
    payments = chosen_payments(table.goals)
    if not scaled.terms.choices:
        return rules._replace(payments=payments)
    taken = payments.rows["tag"] >> len(scaled.terms.goals)
    _, choices = np.frexp(taken)  # the bit's place, from 1
    changes = (choices * scaled.states.lives).astype(np.uint16)
    return rules._replace(payments=payments, state_changes=changes)


def _is_own(market: Returns | None, scaled: ScaledPlan) -> bool:
    problem = scaled.problem
    return market is not None and replace(problem, returns=market).digest() == problem.digest()


def _adaptive(
    scaled: ScaledPlan, strategy: AdaptiveSpendingStrategy, solve: Solve, progress: Progress
) -> CompiledStrategy:
    levels, problem = SpendingLevels(scaled, strategy, solve, progress), scaled.problem
    payments, error = NO_PIECES, levels.error_estimate
    if problem.goals is not None:
        essentials = solve(problem.needs_alone(), ignore_progress)
        payments = affordable_payments(problem, essentials, scaled.withdrawals)
        error = max(error, essentials.error_estimate)
        del essentials  # before the pieces take their memory
    rules = _rules(scaled, levels.segments.menu, levels.mixes(), scaled.states.holdings)._replace(
        flows=scaled.deposits, payments=payments, multiples=levels.multiples(), floor=strategy.floor
    )
    unconfirmed = _unconfirmed("`adaptive_spending`", "the chances that it decides by", error)
    return CompiledStrategy(rules, None, [*unconfirmed, *levels.warnings()])


def _scheduled(
    scaled: ScaledPlan, schedule: Floats, market: Returns | None, progress: Progress
) -> CompiledStrategy:
    problem = scaled.problem
    rules = _rules(scaled, *scheduled(schedule, len(scaled.states)), holdings=1)
    # Choices are taken and goals paid by what the plan believes, whatever market the paths meet.
    if (returns := problem.returns if problem.choices or problem.goals else market) is None:
        return CompiledStrategy(rules, None, [])
    net = _after_trading(returns, schedule, scaled)
    evaluated = problem if problem.choices else problem.needs_alone()
    table = evaluate(replace(evaluated, returns=net), schedule, progress)
    if problem.choices:
        rules = _deciding_by(table, rules, scaled)
        is_exact, chances = _is_own(market, scaled), "the chances by which it takes choices"
    elif problem.goals:
        rules = rules._replace(payments=affordable_payments(problem, table))
        is_exact, chances = False, "the chances by which it pays goals"
    else:
        is_exact, chances = True, "its exact chances"
    warnings = list(_unconfirmed("a fixed mix or glide path", chances, table.error_estimate))
    return CompiledStrategy(rules, _policy(scaled, table) if is_exact else None, warnings)


def _unconfirmed(strategy: str, chances: str, error_estimate: float) -> Iterator[str]:
    if error_estimate:
        yield (
            f"The usual accuracy could not be confirmed for {strategy}: {chances} may be off by"
            f" about {error_estimate:.1g}."
        )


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
    current, by_date = scaled.current_mix, mixes.starts[:: len(scaled.states) * holdings]
    own_rows = np.column_stack([by_date[:-1], by_date[1:]])
    return Rules(
        flows=scaled.flows,
        staying=np.ascontiguousarray(1 - scaled.states.death_rates.T),
        states=len(scaled.states),
        holdings=holdings,
        first_holding=scaled.terms.held if holdings > 1 else 0,
        first_segment=-1 if current is None else len(menu.weights),
        trading_cost=scaled.trading_cost,
        menu=menu if current is None else with_mix(menu, current),
        mixes=mixes,
        mix_rows=menu.offered if len(mixes.row_numbers) else own_rows,
        goal_dates=scaled.decision_dates,
        payments=NO_PIECES,
        state_changes=np.zeros(0, np.uint16),
        multiples=NO_PIECES,
        floor=0.0,
        withdrawals=scaled.withdrawals,
        after_tax=scaled.after_tax,
    )
