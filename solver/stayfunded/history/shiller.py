"""Robert Shiller's monthly US figures, which ship with the product."""

from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from stayfunded.arrays import Floats

FIRST_MONTH = 12 * 1871


class Monthly(NamedTuple):
    """Each from `FIRST_MONTH` on."""

    price: Floats
    dividend: Floats  # at a yearly rate
    cpi: Floats
    long_rate: Floats  # the ten-year Treasury yield, in percent


@cache
def monthly() -> Monthly:
    lines = files("stayfunded").joinpath("data/shiller-monthly.csv").read_text().splitlines()
    return Monthly(*np.loadtxt(lines, delimiter=",", skiprows=1, usecols=(1, 2, 3, 4), unpack=True))
