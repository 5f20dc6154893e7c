"""What it costs to treat a mix of lognormal assets as lognormal itself.

Compares the recursion with a simulation of its weights asset by asset, which is exact. Then,
since mixes of one mean and volatility can differ in skew, searches the whole simplex for a better
first year.

python -m benchmarks.lognormal
"""

import numpy as np
from scipy.special import ndtr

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


def gain_from_skew(years: int) -> float:
    """The most that any first-year mix of two funds and cash adds to the policy's probability."""
    means, deviations = np.array([1.07, 1.02]), np.array([0.17, 0.06])
    plan = plan_with([(0.07, 0.17), (0.02, 0.06), (0.01, 0)], 0.0, 1)
    plan["withdrawals"][0]["last_year"] = years
    solution = stayfunded.solve(plan)
    later = np.array(solution.table()["periods"][1]["wealth"])
    later = np.unique(np.append(later, np.linspace(0, later[-1], 3000)))
    chances = [solution.allocation(year=1, wealth=each)["success_probability"] for each in later]
    levels, rises = np.append(0, (later[1:] + later[:-1]) / 2), np.diff(chances, prepend=0)

    funds = np.array([(a, b) for a in range(81) for b in range(81 - a)])[1:] / 80
    mean, floor = funds @ means, 1.01 * (1 - funds.sum(axis=1))
    spread = np.sqrt(np.log1p(funds**2 @ deviations**2 / mean**2))[:, None]
    gains = []
    for wealth in np.array([0.5, 0.7, 0.8, 0.9, 0.95]) * solution.safe_wealth:
        needed = np.maximum((levels + 1) / wealth - floor[:, None], 1e-300)
        best = (ndtr(np.log(mean[:, None] / needed) / spread - spread / 2) @ rises).max()
        gains.append(best - solution.allocation(year=0, wealth=wealth)["success_probability"])
    return float(max(gains))


if __name__ == "__main__":
    print("| Market (mean, volatility) | Periods a year | Stated | Simulated | Difference |")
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
    for years in (2, 5, 30):
        print(f"With {years} years left, the whole simplex gains {gain_from_skew(years):.1e}")
