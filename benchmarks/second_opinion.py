"""A plain solver that shares nothing with the product, for two answers that hang on a jump.

It is for the default market. Success is constant on even cells of wealth, whose edges fall on
every sum of flows and so on every jump. It converges as the cells shrink.

python -m benchmarks.second_opinion
"""

import csv
import math
from pathlib import Path

import numba
import numpy as np
from numpy.typing import NDArray

PREMIUM, VOLATILITY = 0.083, 0.1753
STOCK_SHARES = np.append(np.geomspace(5e-4, 0.1, 24)[:-1], np.linspace(0.1, 1, 61))

Floats = NDArray[np.float64]


def success(wealth: float, flows: list[float], death_rates: list[float], cell: float) -> float:
    """The best chance of meeting `flows`, each at a year's end."""
    values, safe = np.zeros(0), 0.0
    for year in reversed(range(len(flows))):
        safe = max(safe - flows[year], 0.0)
        wealths = (np.arange(round(safe / cell)) + 0.5) * cell if year else [wealth]
        padded = np.concatenate([[0.0], values, [1.0]])
        best = np.array([_best(each, flows[year], padded, cell) for each in wealths])
        values = death_rates[year] + (1 - death_rates[year]) * best
    return float(values[0])


@numba.njit
def _best(wealth: float, flow: float, padded: Floats, cell: float) -> float:
    last = len(padded) - 1
    best = padded[min(max(math.floor((wealth + flow) / cell + 1e-9) + 1, 0), last)]
    for stock in STOCK_SHARES:
        mean, deviation = wealth * (1 + PREMIUM * stock) + flow, wealth * stock * VOLATILITY
        first = min(max(int((mean - 6 * deviation) / cell), 0), last)
        chance = padded[first]
        for edge in range(first, min(int((mean + 6 * deviation) / cell) + 2, last)):
            above = 0.5 * math.erfc((edge * cell - mean) / (deviation * math.sqrt(2)))
            chance += (padded[edge + 1] - padded[edge]) * above
        best = max(best, chance)
    return float(best)


def woman_of_95(cell: float) -> float:
    """`life-60-lump-30` in year 35, at wealth 4."""
    with (Path(__file__).parents[1] / "solver/stayfunded/data/ssa-2017.csv").open() as table:
        death_rates = [float(row["female"]) for row in csv.DictReader(table)][95:]
    return success(4.0, [-1.0] * 25, death_rates, cell)


def tuition_then_saving(cell: float) -> float:
    """`tuition-then-saving`, in thousands."""
    flows = [(10.0 if year <= 20 else -15.0) - 45 * (5 <= year <= 8) for year in range(1, 41)]
    return success(60.0, flows, [0.0] * 40, cell)


if __name__ == "__main__":
    for case, widest in ((woman_of_95, 1 / 40), (tuition_then_saving, 1 / 2)):
        for halvings in range(3):
            cell = widest / 2**halvings
            print(f"{case.__name__}, cells of {cell:g}: {case(cell):.6f}", flush=True)
