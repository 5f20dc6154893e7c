"""Plans with choices, small enough to solve in a moment."""

MARKET = {
    "assets": [
        {"name": "stock", "mean": 0.06, "volatility": 0.17},
        {"name": "bond", "mean": 0.015, "volatility": 0.05},
    ],
    "correlations": [[1, 0.1], [0.1, 1]],
}
PORTFOLIOS = [
    {"name": f"{share}%", "weights": {"stock": share / 100, "bond": 1 - share / 100}}
    for share in (10, 40, 70, 100)
]

ANNUITY = {
    "name": "annuity",
    "deposits": [{"amount": 30000}],
    "annuity": {"rate": 0.015, "load": 0.1},
    "last_age": 88,
}
DOWNSIZE = {"name": "downsize", "proceeds": 150000, "reluctance": 0.1}
CUT_BACK = {
    "name": "cut back",
    "replaces": ["living"],
    "withdrawals": [{"amount": 48000, "survivor_share": 0.75}],
    "reluctance": 0.1,
}

WIDOW = {
    "initial_wealth": 440000,
    "lives": [{"age": 75, "sex": "female", "table": "ssa-2017"}],
    "withdrawals": [{"name": "living", "amount": 54000}],
    "deposits": [{"name": "pension", "amount": 20000}],
    "market": MARKET,
    "choices": [ANNUITY, DOWNSIZE],
}

# Choices beside all else that a plan can have.
COUPLE = {
    "initial_wealth": 520000,
    "lives": [
        {"name": "Al", "age": 80, "sex": "male", "table": "ssa-2017"},
        {"name": "Bo", "age": 77, "sex": "female", "table": "ssa-2017"},
    ],
    "withdrawals": [{"name": "living", "amount": 60000, "survivor_share": 0.75}],
    "deposits": [{"name": "pension", "amount": 26000, "life": "Al", "survivor_share": 0.5}],
    "goals": [{"name": "travel", "amount": 9000, "last_year": 7}],
    "tax_rate": 0.1,
    "shortfall_weight": 0.3,
    "market": MARKET,
    "allocation": {"portfolios": PORTFOLIOS, "max_step": 1, "current": "40%"},
    "choices": [ANNUITY | {"life": "Bo"}, CUT_BACK],
}

# With a riskless asset, so with safe levels.
FIXED_TERM = {
    "initial_wealth": 330000,
    "years": 12,
    "periods_per_year": 4,
    "start_date": "2027-01-01",
    "withdrawals": [{"name": "living", "amount": 40000}],
    "allocation": {"surplus": "growth"},
    "choices": [DOWNSIZE | {"proceeds": 80000, "last_year": 7}],
}

PLANS = {"widow": WIDOW, "couple": COUPLE, "fixed term": FIXED_TERM}


def without_choices(plan, **changes):
    return {name: value for name, value in plan.items() if name != "choices"} | changes
