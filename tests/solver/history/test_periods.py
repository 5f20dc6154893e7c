"""Periods that are not whole, and years that are not the calendar's."""

from datetime import date

import numpy as np
import pytest

from tests.solver.history.files import (
    ENDS,
    STOCK,
    assert_reads_as,
    csv,
    levels,
    read,
    trading_days,
    warned,
)

DAYS, CLOSES = map(np.array, zip(*trading_days(STOCK), strict=True))
DAILY = np.append(0, CLOSES[1:] / CLOSES[:-1] - 1)
HOLE = np.array([date(2002, 3, 4) < day < date(2002, 3, 26) for day in DAYS])
FRIDAYS = np.array([day.weekday() == 4 for day in DAYS])


@pytest.mark.parametrize(
    "file",
    [
        csv("date,fund", DAYS[~HOLE], DAILY[~HOLE]),
        csv("date,fund", DAYS, np.where(HOLE, "", DAILY.astype(str))),
        csv("date,other,fund", DAYS, DAILY, np.where(HOLE, "", DAILY.astype(str))),
    ],
    ids=["missing", "blank", "blank in one column"],
)
def test_weeks_without_daily_returns_are_warned_of(file):
    [warning] = read(file, basis="real").warnings
    assert '"fund" has no returns from 2002-03-05 to 2002-03-25' in warning


def test_missing_weeks_and_scattered_days_are_warned_of_but_not_holidays():
    def doubts(kept):
        return warned(read(csv("date,fund", DAYS[kept], DAILY[kept])), "has no returns")

    assert doubts(FRIDAYS & ~HOLE)
    assert doubts(np.arange(len(DAYS)) % 3 > 0)
    assert not doubts(FRIDAYS)
    assert not doubts([not (day.month == 12 and 24 <= day.day <= 26) for day in DAYS])


def test_daily_level_that_stops_early_in_a_month_is_warned_of():
    kept = [not date(2002, 3, 4) < day < date(2002, 4, 1) for day in DAYS]
    assert warned(read(csv("date,fund", DAYS[kept], CLOSES[kept])), "no level after 2002-03-04")


@pytest.mark.parametrize(
    ("dates", "last"),
    [(ENDS, 3), (ENDS, 20), ([end.replace(day=1) for end in ENDS], 16)],
    ids=["days into it", "weeks into it", "after firsts"],
)
@pytest.mark.parametrize("figures", [[*levels(STOCK), 90], [*STOCK, 0.01]])
def test_last_row_of_a_month_in_progress_is_left_out(dates, last, figures):
    history = read(csv("date,fund", [*dates, date(2004, 1, last)], figures), basis="real")
    assert_reads_as(history, STOCK)
    assert warned(history, "2004-01, is not whole")


@pytest.mark.parametrize(("usual", "last"), [(28, 26), (15, 13), (1, 4)])
def test_last_row_that_a_weekend_moved_is_kept(usual, last):
    dates = [*(end.replace(day=usual) for end in ENDS[:-1]), ENDS[-1].replace(day=last)]
    assert_reads_as(read(csv("date,fund", dates, levels(STOCK)), basis="real"), STOCK)


def test_first_level_from_the_middle_of_a_month_is_left_out():
    file = csv("date,fund", [date(1999, 11, 9), *ENDS], [97, *levels(STOCK)])
    assert_reads_as(read(file, basis="real"), STOCK)


@pytest.mark.parametrize("title", ["Financial year", "Year", "Season"])
@pytest.mark.parametrize("form", ["{0}/{2:02}", "{0}-{2:02}", "{0}-{1}", "FY {0}/{2:02}"])
@pytest.mark.parametrize("years", [range(2001, 2009), range(1995, 2024)])
def test_financial_year_is_the_year_in_which_it_starts(title, form, years):
    dates = [form.format(year, year + 1, (year + 1) % 100) for year in years]
    history = read(csv(f"{title},fund", dates, STOCK[: len(years)]))
    assert_reads_as(history, STOCK[: len(years)], first=date(years[0], 1, 1))
    assert history.periods_per_year == 1
    assert warned(history, "financial years")


def test_months_that_look_like_financial_years_stay_months():
    history = read(csv("month,fund", [f"{end:%Y/%m}" for end in ENDS[1:]], STOCK))
    assert_reads_as(history, STOCK)
    assert history.periods_per_year == 12
