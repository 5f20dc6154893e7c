"""What it costs to treat a mix of lognormal assets as lognormal itself.

Compares the recursion with a simulation of its weights asset by asset, which is exact.

python -m benchmarks.lognormal
"""

import numpy as np

import stayfunded
from benchmarks.random_plans import Json

PATHS = 10_000_000

MARKETS = {
    "Stock (7%, 17%) and bond fund (2%, 6%)": ([(0.07, 0.17), (0.02, 0.06)], 0.1),
    "Three funds and a riskless asset": (
        [(0.07, 0.17), (0.075, 0.2), (0.02, 0.06), (0.01, 0)],
        0.3,
    ),
    "Wild fund (12%, 50%) and bond fund (2%, 6%)": ([(0.12, 0.5), (0.02, 0.06)], 0.0),
}


def plan_with(moments: list[tuple[float, float]], correlation: float, per_year: int) -> Json:
    assets = [
        {"name": f"fund{index}", "mean": mean, "volatility": volatility}
        for index, (mean, volatility) in enumerate(moments)
    ]
    correlations = np.where(np.eye(len(assets)), 1, correlation).tolist()
    return {
        "initial_wealth": 21,
        "periods_per_year": per_year,
        "withdrawals": [{"amount": 1, "first_year": 1, "last_year": 30}],
        "market": {"assets": assets, "correlations": correlations, "distribution": "lognormal"},
    }


if __name__ == "__main__":
    print(
        "| Market (mean, volatility) | Periods a year | Stated | Simulated | Difference |"
    )
    print("|---|---|---|---|---|")
    for name, (moments, correlation) in MARKETS.items():
        for per_year in (1, 4):
            request = {
                "plan": plan_with(moments, correlation, per_year),
                "paths": PATHS // per_year,
            }
            (found,) = stayfunded.simulate(request).strategies
            stated, simulated = found.exact_probability, found.success_probability
            gap = f"{stated - simulated:+.4f} ± {found.standard_error:.4f}"
            print(f"| {name} | {per_year} | {stated:.4f} | {simulated:.4f} | {gap} |", flush=True)
