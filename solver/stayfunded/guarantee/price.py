"""The lifetime withdrawal guarantee from the conclusion of Brown's paper.

An insurer invests the premium and pays every withdrawal while a client lives. A positive balance
earns the portfolio's return, also after the death, and a negative one earns nothing. The profit is
the balance at the horizon, less the death benefit.
"""

from collections.abc import Callable, Iterator

import numpy as np

from stayfunded.engines.contract import Solve
from stayfunded.engines.dispatch import solve
from stayfunded.guarantee.balance import ExpectedBalance
from stayfunded.guarantee.request import GuaranteeRequest
from stayfunded.guarantee.result import GuaranteeResult
from stayfunded.model.problem import MONEY_TOLERANCE
from stayfunded.model.states import States
from stayfunded.plans.models.choices import AnnuityTerms
from stayfunded.plans.models.household import DEFAULT_ESSENTIALS_CONFIDENCE
from stayfunded.plans.plan import Plan
from stayfunded.plans.schedule import schedule_of
from stayfunded.plans.translate import translate
from stayfunded.plans.warnings import household_warnings, market_warnings
from stayfunded.progress import Progress, ignore_progress

_PREMIUM_TOLERANCE = 1e-12  # relative, and so far below the error of the recursion

_NOTES = (
    "These are expectations under the plan's market, not market-consistent prices. They allow"
    " nothing for risk, capital or costs, so a real guarantee costs far more.",
    "The profit is the balance at the horizon, not discounted. A positive balance stays invested"
    " until then, even after the death, while a shortfall bears no interest.",
)


def price_guarantee(
    request: GuaranteeRequest, solve: Solve = solve, progress: Progress = ignore_progress
) -> GuaranteeResult:
    """`solve` is not used: the insurer maximises an expectation, not the chance of success."""
    plan = request.plan
    problem, terms = translate(plan, with_target=False)
    paid_in, paid_out = schedule_of(plan).gross_flows
    expected_balance = ExpectedBalance(problem, terms.held, progress)

    def profit(premium: float) -> float:
        balance = (premium + float(paid_in[0] - paid_out[0])) / terms.scale
        return expected_balance(balance) * terms.scale - request.death_benefit

    fair_premium = _least_root(profit, terms.scale)
    payouts = np.trim_zeros(np.maximum(paid_out - paid_in, 0.0), "f")
    first_year = float(payouts[: plan.periods_per_year].sum())
    annuity_premium = _annuity_premium(plan, problem.states, request.annuity)

    def rate_on(premium: float) -> float | None:
        return first_year / premium if first_year and premium else None

    return GuaranteeResult(
        expected_profit=profit(plan.initial_wealth),
        fair_premium=fair_premium,
        fair_withdrawal_rate=rate_on(fair_premium),
        annuity_premium=annuity_premium,
        annuity_withdrawal_rate=rate_on(annuity_premium),
        notes=[*_NOTES, _annuity_note(request.annuity)],
        warnings=list(_warnings(plan)),
    )


def _annuity_premium(plan: Plan, states: States, terms: AnnuityTerms) -> float:
    paid_in, paid_out = schedule_of(plan).gross_flows_by_state
    expected = ((paid_out - paid_in).T * states.chances()).sum(axis=1)
    years = np.arange(len(expected)) / plan.periods_per_year
    return (1 + terms.load) * max(float(expected @ (1 + terms.rate) ** -years), 0.0)


def _annuity_note(terms: AnnuityTerms) -> str:
    return (
        "For what such an income costs, go by `annuity_premium` and `annuity_withdrawal_rate`. They"
        f" are those of a plain annuity on the plan's lives, at {terms.rate:.2%} real interest and"
        f" with a load of {terms.load:.0%}. Give `annuity` to change those."
    )


def _least_root(profit: Callable[[float], float], guess: float) -> float:
    from scipy.optimize import brentq  # takes 25 MB, which no other question needs

    if profit(0.0) >= -MONEY_TOLERANCE * guess:
        return 0.0
    while profit(guess) < 0:
        guess *= 2
    while profit(guess / 2) >= 0:
        guess /= 2
    return float(brentq(profit, guess / 2, guess, xtol=_PREMIUM_TOLERANCE * guess))


def _warnings(plan: Plan) -> Iterator[str]:
    yield from household_warnings(plan)
    yield from market_warnings(plan.market)
    if plan.essentials_confidence != DEFAULT_ESSENTIALS_CONFIDENCE:
        yield "`essentials_confidence` is no part of a guarantee, which has no `goals`."
    if not plan.lives:
        yield "The plan has no `lives`, so every withdrawal is paid, up to the horizon."
    if plan.shortfall_weight:
        yield "`shortfall_weight` is no part of a guarantee, whose holder is never short."
    if plan.target_importance:
        yield "`target_importance` is no part of a guarantee, which weighs only the profit."
    if plan.target_wealth:
        yield "`target_wealth` is no part of a guarantee. Give it as `death_benefit` instead."
