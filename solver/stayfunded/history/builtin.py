"""The history that ships with the product."""

from functools import cache
from importlib.resources import files

from stayfunded.history.model import History
from stayfunded.history.reading import read_history

BUILTIN_SOURCE = "S&P Composite with dividends, deflated by the CPI, from Robert Shiller's data"


@cache
def builtin_history() -> History:
    """Yearly US stock returns from 1871."""
    data = files("stayfunded").joinpath("data/sp-composite.csv").read_bytes()
    history = read_history(data)
    history.returns.setflags(write=False)
    return history
