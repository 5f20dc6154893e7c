"""Small plans and assumptions, which solve in a few milliseconds."""


def market(mean=0.06):
    stock = {"name": "stock", "mean": mean, "volatility": 0.17}
    return {"assets": [stock, {"name": "bond", "mean": 0.01, "volatility": 0}]}


def house(mean=0.06, **others):
    return {"start_date": "2027-01-01", "market": market(mean), **others}


def own_plan(wealth=800):
    withdrawals = [{"amount": 100, "first_year": 1, "last_year": 10}]
    return {"initial_wealth": wealth, "withdrawals": withdrawals}


def rows(count, *assumptions):
    return [
        {"id": f"c{n:03}", "plan": own_plan(600 + 5 * n), "assumptions": list(assumptions)}
        for n in range(count)
    ]


MENU = [
    {"name": name, "weights": {"stock": share, "bond": 1 - share}}
    for name, share in (("safe", 0.25), ("middle", 0.5), ("bold", 0.75))
]
