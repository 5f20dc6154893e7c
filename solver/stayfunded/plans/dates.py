"""Calendar dates, and the periods of a plan that they fall in."""

import datetime as dt
import re
from calendar import monthrange
from contextlib import suppress
from typing import NamedTuple

from stayfunded.errors import Message

# Any life and any horizon fit, and no sum of a date and an age leaves Python's calendar.
_FIRST_YEAR, _LAST_YEAR = 1800, 2400

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)


def read_date(value: object) -> dt.date:
    """A date from ISO text, or a `ValueError` that says how to write one."""
    if isinstance(value, str) and _ISO_DATE.fullmatch(value):
        with suppress(ValueError):
            value = dt.date.fromisoformat(value)
        if isinstance(value, str):
            detail = f"There is no such day as {value}. The order is year, month, day."
            raise ValueError(Message("not_a_date", detail))
    if not isinstance(value, dt.date):
        detail = 'Must be a date as "YYYY-MM-DD", such as "2027-01-31", with no time.'
        raise ValueError(Message("not_a_date", detail))
    if not _FIRST_YEAR <= value.year <= _LAST_YEAR:
        detail = f"The year must be from {_FIRST_YEAR} to {_LAST_YEAR}."
        raise ValueError(Message("year_out_of_range", detail, low=_FIRST_YEAR, high=_LAST_YEAR))
    return value.date() if isinstance(value, dt.datetime) else value


def months_after(day: dt.date, months: int) -> dt.date:
    """The same day of another month, or that month's last if it is shorter."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    last = 28 if day.day <= 28 else monthrange(year, month + 1)[1]
    return dt.date(year, month + 1, min(day.day, last))


def birthday(birth_date: dt.date, age: float) -> dt.date:
    """The day of reaching an age, taken to the nearest month."""
    return months_after(birth_date, round(age * 12))


class Calendar(NamedTuple):
    """Periods of whole months from a start. Those before it are negative."""

    start: dt.date
    periods_per_year: int

    def start_of(self, period: int) -> dt.date:
        return months_after(self.start, period * 12 // self.periods_per_year)

    def holding(self, day: dt.date) -> int:
        """The last period that starts on or before the day."""
        months = (day.year - self.start.year) * 12 + day.month - self.start.month
        period = months * self.periods_per_year // 12
        return period - 1 if day.day < self.start.day and day < self.start_of(period) else period

    def nearest(self, day: dt.date) -> int:
        """The period whose start is nearest to the day; the earlier of two."""
        period = self.holding(day)
        return period + (self.start_of(period + 1) - day < day - self.start_of(period))
