"""Plans and markets that several solver tests use."""

import numpy as np

from stayfunded.engines.dispatch import solve
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate
from stayfunded.policy.policy import Policy


def spending(wealth, years, amount=1, /, **rest):
    stream = {"amount": amount, "first_year": 1, "last_year": years}
    return {"initial_wealth": wealth, "withdrawals": [stream], **rest}


def market(*moments, correlations=None, **rest):
    """Assets `a`, `b`, ... from pairs of mean and volatility."""
    assets = [
        {"name": "abcdefghij"[index], "mean": mean, "volatility": volatility}
        for index, (mean, volatility) in enumerate(moments)
    ]
    return {"assets": assets, "correlations": correlations or np.eye(len(assets)).tolist(), **rest}


def listed(*stock_shares):
    return [
        {"name": f"stock-{share}", "weights": {"stock": share, "bond": 1 - share}}
        for share in stock_shares
    ]


def problem_of(plan):
    return translate(Plan.model_validate(plan))[0]


def solved(plan):
    problem, terms = translate(Plan.model_validate(plan))
    return Policy(solve(problem), terms)


def chances(policy, period, wealths):
    return np.array([policy.at_period(period, each)["success_probability"] for each in wealths])


def weights(policy, period, wealths):
    return np.array([[*policy.at_period(period, each)["weights"].values()] for each in wealths])


def some_wealths(policy, period, random, count=200):
    """Rising wealths, as thick as the period's nodes but between them."""
    starts = policy.table.node_starts
    nodes = policy.table.wealth[starts[period] : starts[period + 1]]
    nodes = np.append(nodes, 2 * nodes[-1] + 1) * policy.terms.scale
    places = np.sort(random.uniform(0, len(nodes) - 1, count))
    # Within a jump, rounding decides which side a wealth is on.
    apart = np.diff(nodes) > 1e-9 * nodes[1:]
    return np.append(
        np.interp(places[apart[places.astype(int)]], range(len(nodes)), nodes), nodes[-1]
    )
