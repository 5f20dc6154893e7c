"""Files whose numbers say something else than their titles or their places suggest."""

from datetime import date

import numpy as np
import pytest

from tests.solver.history.files import csv, levels, read, refusal, warned, workbook

YEARS = range(2000, 2013)
STOCK = np.array([12, -8, 21, 5, 14, -20, 25, 9, -3, 18, 7, 11]) / 100
USUAL = np.array([3, 2, 4, 2.5, 3.5, 1, 2, 3, 2, 3, 2, 3]) / 100


@pytest.mark.parametrize(
    "inflation", [USUAL, 8 * USUAL, USUAL - 0.021, USUAL[:4]], ids=["usual", "high", "nil", "few"]
)
@pytest.mark.parametrize("title", ["Inflation", "CPI"])
def test_an_index_that_starts_at_one_is_no_rate(title, inflation):
    rows = len(inflation) + 1
    file = csv(f"Year,Stocks,{title}", YEARS[:rows], levels(STOCK)[:rows], levels(inflation, 1.0))
    want = (1 + STOCK[: rows - 1]) / (1 + inflation)
    assert read(file).returns[:, 0] == pytest.approx(want)


@pytest.mark.parametrize(
    ("units", "written"), [("percent", lambda it: 100 * it), ("gross", lambda it: 1 + it)]
)
def test_rates_that_start_at_one_are_no_index(units, written):
    inflation = np.append(0.01 if units == "percent" else 0, USUAL[1:])
    file = csv("Year,Stocks,Inflation", YEARS[:-1], written(STOCK), written(inflation))
    assert read(file, units=units).returns[:, 0] == pytest.approx((1 + STOCK) / (1 + inflation))


CLOSE = np.array(levels(STOCK))
OPEN = np.append(99, CLOSE[:-1])
QUOTE = {
    "終値": CLOSE,
    "始値": OPEN,
    "高値": 1.02 * np.maximum(OPEN, CLOSE),
    "安値": 0.97 * np.minimum(OPEN, CLOSE),
}


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (1, 2, 3, 0), (2, 1, 0, 3), (2, 3, 0)])
@pytest.mark.parametrize("encoding", ["utf-8", "cp932"])
def test_one_quote_under_unknown_titles_is_asked_about(order, encoding):
    titles = [[*QUOTE][place] for place in order]
    file = csv(",".join(["日付", *titles]), YEARS, *map(QUOTE.get, titles)).encode(encoding)
    question = refusal(file)
    assert (question.pointer, question.choices) == ("/columns", tuple(titles))
    assert read(file, columns=["終値"], basis="real").returns[:, 0] == pytest.approx(1 + STOCK)


def test_funds_that_keep_their_order_are_not_one_quote():
    funds = [levels(share * (STOCK + 0.02) + (1 - share) * USUAL) for share in (1, 0.6, 0.2)]
    variants = [levels(STOCK + dividend) for dividend in (0.03, 0.02, 0)]
    for prices in (funds, variants):
        assert len(read(csv("Year,a,b,c", YEARS, *prices), basis="real").assets) == 3


@pytest.mark.parametrize("time", ["16:00", "4:00PM", "16:00:00", "17h35", "4:00 PM ET"])
def test_todays_row_with_a_time_for_its_date_is_left_out(time):
    file = csv("date,close", [time, *YEARS[::-1]], [180, *CLOSE[::-1]])
    history = read(file, basis="real")
    assert history.returns[:, 0] == pytest.approx(1 + STOCK)
    assert warned(history, "Row 2 was left out")


@pytest.mark.parametrize(("last_year", "count"), [(None, 12), (2030, 12), (2013, 14), (2012, 13)])
def test_last_zeros_are_true_where_last_year_asks_for_them(last_year, count):
    history = read(csv("Year,Real Equity", range(2000, 2014), [*STOCK, 0, 0]), last_year=last_year)
    assert history.returns[:, 0] == pytest.approx(1 + np.append(STOCK, [0, 0])[:count])
    assert warned(history, "`last_year`") == (last_year != 2012)


@pytest.mark.parametrize(
    ("settings", "origin"),
    [
        ("", date(1899, 12, 30)),
        ('<workbookPr date1904="false"/>', date(1899, 12, 30)),
        ('<workbookPr date1904="1"/>', date(1904, 1, 1)),
        ('<workbookPr date1904="true"/>', date(1904, 1, 1)),
    ],
)
def test_unformatted_dates_count_from_the_workbooks_own_origin(settings, origin):
    days = [(date(year, 12, 31) - origin).days for year in YEARS]
    rows = [["Date", "Index"], *zip(days, (200 * CLOSE).tolist(), strict=True)]
    history = read(workbook(settings, Data=rows), basis="real")
    assert history.dates[0] == date(2001, 1, 1)
    assert history.returns[:, 0] == pytest.approx(1 + STOCK)
