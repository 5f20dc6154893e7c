"""Guarantees on plans with tax, dates, survivors, limits by year and a held portfolio."""

from itertools import pairwise, product

import numpy as np
import pytest
from scipy import stats

from stayfunded.guarantee.request import GuaranteeRequest
from tests.solver.questions import market, mistakes_in, price, retiree

HIS_RATE, HER_RATE = 0.12, 0.05
COUPLE = [
    {"name": "he", "age": 70, "death_rates": [HIS_RATE] * 20},
    {"name": "she", "age": 70, "death_rates": [HER_RATE] * 20},
]
STOCK_SHARES = {"safe": 0, "even": 0.5, "bold": 1}
MIXES = [
    {"name": name, "weights": {"stock": share, "bond": 1 - share}}
    for name, share in STOCK_SHARES.items()
]


def figures(plan):
    result = price(plan)
    return result.expected_profit, result.fair_premium, result.fair_withdrawal_rate


@pytest.mark.parametrize("per_year", [1, 12])
def test_survivors_tax_and_limits_by_year_agree_with_a_plain_simulation(per_year):
    limits = [0.9] * 4 + [0.5] * 8
    plan = {
        "initial_wealth": 7,
        "years": 12,
        "periods_per_year": per_year,
        "tax_rate": 0.2,
        "lives": COUPLE,
        "withdrawals": [{"amount": 1.2, "survivor_share": 0.7}],
        "deposits": [{"amount": 0.8, "life": "he", "survivor_share": 0.25}],
        "market": market(("stock", 0.06, 0.15), ("bond", 0, 0), distribution="lognormal"),
        "allocation": {"limits": {"stock": {"max": limits}}},
    }
    paths, random = 100_000, np.random.default_rng(5)
    balance = np.full(paths, 7 - 0.7 / per_year)
    he, she = np.ones((2, paths), bool)
    spread = np.sqrt(np.log1p((0.15 / 1.06) ** 2) / per_year)
    for period in range(12 * per_year):
        he &= random.random(paths) < (1 - HIS_RATE) ** (1 / per_year)
        she &= random.random(paths) < (1 - HER_RATE) ** (1 / per_year)
        stock = random.lognormal(np.log(1.06) / per_year - spread**2 / 2, spread, paths)
        balance *= np.where(balance > 0, 1 + limits[period // per_year] * (stock - 1), 1)
        flow = np.where(he, 0.8, 0.2) - np.where(he & she, 1.5, 1.05)
        balance += (he | she) * flow / per_year
    assert abs(price(plan).expected_profit - balance.mean()) < 4 * stats.sem(balance)


@pytest.mark.parametrize(
    ("new", "old"),
    [
        (retiree(9, 12, 0.8, tax_rate=0.2), retiree(9, 12)),
        (
            retiree(9, 12, years=12, start_date="2027-01-01")
            | {
                "lives": [{"birth_date": "1957-01-01", "sex": "male"}],
                "withdrawals": [{"amount": 1, "first_date": "2028-01-01"}],
            },
            retiree(9, 12, years=12, lives=[{"age": 70, "sex": "male"}]),
        ),
        (
            retiree(9, 12, years=12, lives=[COUPLE[0] | {"improvement": 0.02}]),
            retiree(9, 12, years=12)
            | {"lives": [{"age": 70, "death_rates": [HIS_RATE * 0.98**t for t in range(20)]}]},
        ),
        (  # what is paid only while he lives does not depend on her
            retiree(9, 12, years=12, lives=COUPLE)
            | {"withdrawals": [{"amount": 1, "first_year": 1, "life": "he"}]},
            retiree(9, 12, years=12, lives=COUPLE[:1]),
        ),
        (  # the one review is now, and leads one place on
            retiree(9, 1, allocation={"portfolios": MIXES, "current": "safe", "max_step": 1}),
            retiree(9, 1, allocation={"portfolios": MIXES[1:2]}),
        ),
        (
            retiree(9, 12, allocation={"portfolios": MIXES, "trading_cost": 0.01}),
            retiree(9, 12, allocation={"portfolios": MIXES}),
        ),
    ],
)
def test_new_fields_agree_with_their_equivalents(new, old):
    assert figures(new) == pytest.approx(figures(old), rel=1e-4)


@pytest.mark.parametrize("cost", [0, 0.01, 0.2])
def test_trading_rules_give_the_best_of_all_allowed_sequences(cost):
    rules = {"portfolios": MIXES, "current": "safe", "max_step": 1, "trading_cost": cost}
    rules |= {"reviews_per_year": 1, "limits": {"stock": {"max": [1, 1, 1, 0.5]}}}
    plan = {
        "initial_wealth": 10,
        "periods_per_year": 2,
        "years": 4,
        "withdrawals": [{"amount": 1, "first_year": 0.5}],
        "market": market(("stock", 0.1, 0), ("bond", 0, 0)),
        "allocation": rules,
    }

    def final_balance(sequence):
        balance = 10
        for before, share in pairwise((0, *sequence)):
            balance *= 1 - cost * abs(share - before)
            for _ in range(2):
                balance = balance * (1 + share * (1.1**0.5 - 1)) - 0.5
        return balance

    sequences = [
        sequence
        for sequence in product(STOCK_SHARES.values(), repeat=4)
        if abs(np.diff((0, *sequence))).max() <= 0.5 and sequence[-1] <= 0.5
    ]
    assert price(plan).expected_profit == pytest.approx(
        max(map(final_balance, sequences)), rel=1e-5
    )


@pytest.mark.parametrize("terms", [{}, {"rate": 0.02, "load": 0.15}])
def test_plain_annuity_costs_the_expected_payments_discounted_and_loaded(terms):
    spending = [{"amount": 10, "first_year": 1, "survivor_share": 0.6}]
    plan = {"initial_wealth": 100, "years": 20, "lives": COUPLE, "withdrawals": spending}
    years = np.arange(1, 21)
    he, she = (1 - HIS_RATE) ** years, (1 - HER_RATE) ** years
    payments = 10 * he * she + 6 * (he + she - 2 * he * she)
    premium = payments @ (1 + terms.get("rate", 0.0)) ** -years * (1 + terms.get("load", 0))
    result = price(plan, annuity=terms)
    assert result.annuity_premium == pytest.approx(premium)
    assert result.annuity_withdrawal_rate == pytest.approx(10 / premium)
    assert result.annuity_withdrawal_rate < result.fair_withdrawal_rate


def test_debt_that_later_deposits_clear_earns_again_under_trading_rules():
    rules = {"portfolios": MIXES, "current": "safe", "max_step": 1, "trading_cost": 0.1}
    funds = market(("stock", 0.1, 0), ("bond", 0, 0))
    plan = {"cash_flows": [0, -3, -4, 12, 0, 0], "market": funds, "allocation": rules}
    # A debt moves to the boldest portfolio at no cost.
    assert price(plan).expected_profit == pytest.approx(5 * 1.1**2, rel=1e-6)


def test_goals_are_refused_with_the_reason():
    plan = retiree(9, 12, goals=[{"name": "gift", "amount": 1, "year": 3}])
    assert "cannot be guaranteed" in mistakes_in(GuaranteeRequest, {"plan": plan})["/plan/goals"]


def test_stream_that_is_over_is_warned_of():
    old = {"name": "old job", "amount": 1, "last_date": "2020-01-01"}
    assert "old job" in price(retiree(9, 12, start_date="2027-01-01", deposits=[old])).warnings[0]
