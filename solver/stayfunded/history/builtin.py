"""The histories that ship with the product."""

from dataclasses import replace
from datetime import date
from functools import cache
from importlib.resources import files

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.history import shiller
from stayfunded.history.model import History
from stayfunded.history.options import Builtin, ReadingOptions
from stayfunded.history.questions import ask
from stayfunded.plans.mistakes import listed, quoted

DEFAULT_HISTORY: Builtin = "sp-composite"
SOURCES: dict[Builtin, str] = {
    "sp-composite": "S&P Composite with dividends, deflated by the CPI, from Robert Shiller's data",
    "us-stocks-bonds": "S&P Composite with dividends and ten-year Treasury bonds, deflated by the"
    " CPI, from Robert Shiller's data",
}

_YEARS_LEFT = 9  # of a ten-year bond, when it is sold


@cache
def builtin_history(name: Builtin = DEFAULT_HISTORY) -> History:
    """Yearly US returns from 1871, each from January to January."""
    if name == "sp-composite":
        lines = files("stayfunded").joinpath("data/sp-composite.csv").read_text().splitlines()
        _, price, dividend, cpi = np.genfromtxt(lines, delimiter=",", skip_header=1, unpack=True)
        nominal = {"stock": _stock(price, dividend)}
    else:
        months = shiller.monthly()
        price, cpi, yields = months.price[::12], months.cpi[::12], months.long_rate[::12] / 100
        nominal = {"stock": _stock(price, months.dividend[11::12]), "bond": _bond(yields)}
    returns = np.column_stack([gross * cpi[:-1] / cpi[1:] for gross in nominal.values()])
    returns.setflags(write=False)
    return History(
        assets=tuple(nominal),
        dates=tuple(date(shiller.FIRST_MONTH // 12 + year, 1, 1) for year in range(len(returns))),
        returns=returns,
        periods_per_year=1,
        from_prices=len(nominal) == 1,
        read_as=(f"The built-in history `{name}` has yearly real returns: {SOURCES[name]}.",),
    )


def chosen_builtin(options: ReadingOptions) -> History:
    """A built-in history, in the years and with the assets that the options choose."""
    needless = options.model_dump(include={"inflation", "values", "sheet"}, exclude_none=True)
    for option in [*needless, *["basis"] * (options.basis == "nominal")]:
        raise ask(option, f"A built-in history is real returns. Remove `{option}`, or give a file.")
    history = builtin_history(options.builtin or DEFAULT_HISTORY)
    kept = []
    for title in options.columns or history.assets:
        if (column := history.column(title)) is None:
            detail = f"This history has no asset {quoted(title)}, only {listed(history.assets)}."
            raise ask("columns", detail, history.assets)
        kept += [column] * (column not in kept)
    assets = tuple(history.assets[column] for column in kept)
    history = replace(history, assets=assets, returns=history.returns[:, kept])
    return history.between(options.first_year, options.last_year)


def _stock(price: Floats, dividend: Floats) -> Floats:
    return (price[1:] + dividend[: len(price) - 1]) / price[:-1]


def _bond(yields: Floats) -> Floats:
    """Bought at par, and sold a year later, with its coupon, at the yield of that time."""
    coupon, later = yields[:-1], yields[1:]
    discount = (1 + later) ** -_YEARS_LEFT
    gross: Floats = coupon + coupon * (1 - discount) / later + discount
    return gross
