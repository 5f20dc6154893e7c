"""Options that choose from a file: columns, years, sheets, and the built-in histories."""

import base64
from datetime import date

import numpy as np
import pytest

from stayfunded.errors import InputError
from stayfunded.history import shiller
from stayfunded.history.builtin import builtin_history
from stayfunded.history.options import ReadingOptions
from stayfunded.history.reading import history_from, read_history, with_options
from tests.solver.history.files import (
    BOND,
    ENDS,
    INFLATION,
    STOCK,
    assert_reads_as,
    csv,
    deflated,
    levels,
    read,
    refusal,
    warned,
    workbook,
    zipped,
)

MONTHS, PRICE = ENDS[1:], levels(STOCK)
ROWS = [
    ["month", "stock", "bond"],
    *([str(m), s, b] for m, s, b in zip(MONTHS, STOCK, BOND, strict=True)),
]
LISTS = {title: list(cells) for title, *cells in zip(*ROWS, strict=True)}


def test_columns_and_years_are_chosen_before_rows_are_checked():
    prices = ["oops", *PRICE[1:]]
    file = csv(
        "date,A,B", [*ENDS[:5], *ENDS[4:-1]][:6] + ENDS[6:], prices, [*PRICE[:30], "x", *PRICE[31:]]
    )
    history = read(file, columns=["a"], first_year=2001, last_year=2002, basis="real")
    assert_reads_as(history, STOCK[12:36], first=date(2001, 1, 1))


def test_unknown_column_is_answered_with_the_choices():
    question = refusal(csv("month,Stocks,Bonds", MONTHS, STOCK, BOND), columns=["stoks"])
    assert (question.pointer, question.choices) == ("/columns", ("Stocks", "Bonds"))
    assert 'Did you mean "Stocks"' in question.detail


def test_many_bad_rows_get_one_message():
    cells = [value if index % 4 else "?" for index, value in enumerate(STOCK)]
    assert "11 more like this" in refusal(csv("month,fund", MONTHS, cells)).detail


@pytest.mark.parametrize("padding", ["", 0, "#N/A"])
@pytest.mark.parametrize("figures", [STOCK, PRICE], ids=["returns", "levels"])
def test_latest_months_without_figures_are_dropped(figures, padding):
    history = read(csv("month,fund", ENDS, [*figures[:-3], *[padding] * 3]), basis="real")
    assert_reads_as(history, STOCK[:-3])
    assert warned(history, "from 2003-10 on")


def test_cash_may_earn_nothing_in_the_latest_months():
    cash = [*np.linspace(0.004, 0.0001, 44), 0, 0, 0, 0]
    assert_reads_as(read(csv("month,stock,cash", MONTHS, STOCK, cash)), STOCK, cash)


@pytest.mark.parametrize(
    ("title", "options"), [("fund", {"values": "log_returns"}), ("log return", {})]
)
def test_log_returns(title, options):
    assert_reads_as(read(csv(f"month,{title}", MONTHS, STOCK), **options), np.expm1(STOCK))


def test_logarithms_of_rounded_returns_are_known_by_their_digits():
    assert_reads_as(read(csv("month,fund", MONTHS, np.log1p(STOCK))), STOCK)


def test_one_year_that_doubles_among_many_is_a_fraction():
    gold = [*(3 * STOCK[:30]), 1.27]
    assert_reads_as(read(csv("year,gold", range(2000, 2031), gold)), gold)


def test_small_prices_that_could_be_yields_are_asked_about():
    file = csv("month,F", ENDS, PRICE / 11)
    assert refusal(file).pointer == "/values"
    assert_reads_as(read(file, values="levels", basis="real"), STOCK)


def test_ticker_is_not_taken_for_a_dividend():
    history = read(csv("month,NVR,D", ENDS, 50 * PRICE, levels(BOND)), basis="real")
    assert_reads_as(history, STOCK, BOND)


@pytest.mark.parametrize(
    ("dates", "first"),
    [
        ("2000|2001|2002", 2001),
        ("2000-12-31|2001-12-31|2002-12-31", 2001),
        ("2000-01-01|2001-01-01|2002-01-01", 2000),
    ],
)
def test_return_between_two_levels_belongs_to_the_year_that_it_covers(dates, first):
    history = read(csv("date,index", dates.split("|"), [100, 110, 99]), basis="real")
    assert_reads_as(history, [0.1, -0.1], first=date(first, 1, 1))


def test_split_is_warned_of_with_its_date():
    history = read(csv("month,close", ENDS, np.where(np.arange(49) > 20, PRICE / 2, PRICE)))
    assert warned(history, "in 2001-09. Check for a typing slip, a split")


def test_two_digit_years_may_span_more_than_a_century():
    dates = [f"Dec-{year % 100:02}" for year in range(1905, 2021)]
    history = read(csv("date,fund", dates, np.resize(STOCK, len(dates))))
    assert (history.dates[0].year, history.dates[-1].year) == (1905, 2020)


@pytest.mark.parametrize(
    "value",
    [
        LISTS | {"columns": ["bond"]},
        {"csv": csv("month,stock,bond", MONTHS, STOCK, BOND), "columns": "bond"},
        {"rows": ROWS, "columns": ["bond"]},
        {"workbook": base64.b64encode(workbook(Data=ROWS)).decode(), "columns": ["bond"]},
        with_options({"columns": LISTS}, {"columns": ["bond"]}),
        with_options({"columns": ROWS[0], "data": ROWS[1:]}, {"columns": ["bond"]}),
    ],
)
def test_columns_is_an_option_beside_any_json_form(value):
    assert_reads_as(history_from(value), BOND)


def test_column_may_have_the_name_of_an_option():
    keyed = dict(zip(LISTS["month"], INFLATION, strict=True))
    stock = dict(zip(LISTS["month"], STOCK, strict=True))
    assert_reads_as(history_from({"stock": stock, "inflation": keyed}), deflated(STOCK))
    assert_reads_as(history_from({"month": LISTS["month"], "values": LISTS["stock"]}), STOCK)


def test_sheet_is_the_one_with_a_history_or_with_the_columns():
    rates = [["date", "10-year yield"], *([day, 4 + n / 50] for n, day in enumerate(MONTHS))]
    gold = [["date", "gold"], *zip(MONTHS, BOND, strict=True)]
    assert_reads_as(read(workbook(About=[["Read me"]], Rates=rates, Data=ROWS)), STOCK, BOND)
    file = workbook(Data=ROWS, Gold=gold)
    assert refusal(file).choices == refusal(file, sheet="Silver").choices == ("Data", "Gold")
    assert_reads_as(read(file, columns=["gold"]), BOND)
    assert 'sheet "Gold"' in read(file, sheet=" gold").read_as[0]


def test_workbook_holds_fractions_where_it_shows_percentages():
    assert_reads_as(
        read(workbook(Data=[["month", "stock (%)", "bond (%)"], *ROWS[1:]])), STOCK, BOND
    )


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: zipped({"xl/sharedStrings.xml": bytes(50_000_001)}), "more than 50 MB"),
        (lambda: workbook(Data={"A1": "year", "XFD1048576": 1}), "stray cell"),
        (lambda: workbook(Data=ROWS)[:-40], "damaged"),
        (lambda: b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (lambda: zipped({"a.csv": "", "b.csv": ""}), "Give one"),
    ],
)
def test_workbook_that_cannot_be_read_is_refused_with_the_cause(make, words):
    assert words in refusal(make()).detail


def test_built_in_bond_is_a_par_bond_sold_a_year_later():
    history, months = builtin_history("us-stocks-bonds"), shiller.monthly()
    january = 12 * (1981 - 1871)
    coupon, later = months.long_rate[[january, january + 12]] / 100
    price = sum(coupon / (1 + later) ** year for year in range(1, 10)) + (1 + later) ** -9
    real = (price + coupon) * months.cpi[january] / months.cpi[january + 12]
    assert history.returns[1981 - 1871, 1] == pytest.approx(real)
    assert (history.dates[0].year, history.dates[-1].year) == (1871, 2025)
    bond = history.returns[:, 1]
    assert (bond.mean() - 1, bond.std(ddof=1)) == pytest.approx((0.02612, 0.08552), abs=1e-5)
    assert history.returns[:149, 0] == pytest.approx(builtin_history().returns[:149, 0], abs=0.01)


def test_built_in_history_takes_columns_and_years_but_no_file():
    history = history_from({"builtin": "us-stocks-bonds", "columns": ["Bond"], "first_year": 2000})
    assert (history.assets, len(history.dates)) == (("bond",), 26)
    assert refusal("year,a\n2001,0.1", builtin="sp-composite").pointer == "/builtin"
    with pytest.raises(InputError, match="/basis: A built-in history is real"):
        read_history(None, ReadingOptions(basis="nominal"))
