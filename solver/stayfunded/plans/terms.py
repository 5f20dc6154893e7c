"""What turns a problem's anonymous units back into one client's money, names and dates."""

import datetime as dt
from typing import NamedTuple


class Terms(NamedTuple):
    scale: float  # money per unit
    wealth: float  # money now, after the flow of year 0; negative if that cannot be paid
    periods_per_year: int
    age: int | None  # of the first life, in whole years at the start
    assets: tuple[str, ...]
    portfolios: tuple[str, ...]
    held: int = 0  # the portfolio held now, as the table counts holdings: 0 is a free choice
    goals: tuple[str, ...] = ()  # in the order of the problem's, so without those that are over
    goals_at_horizon: bool = False  # then a look-up may be at the horizon itself
    target: float = 0.0  # money: what success takes at the end, so 0 where the target is a wish
    lives: tuple[str | None, ...] = ()  # their names
    start_date: dt.date | None = None
    birth_date: dt.date | None = None  # of the first life
    choices: tuple[str, ...] = ()
