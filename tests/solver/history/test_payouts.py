"""Dividends and other payouts are counted once, in the units of their price."""

import numpy as np
import pytest

from tests.solver.history.files import ENDS, STOCK, assert_reads_as, csv, levels, read, warned

# What is paid, as a share of the price after it.
INCOME = np.where(np.arange(49) % 3 == 2, 0.005, 0)
GAINS = np.where(np.arange(49) % 12 == 11, 0.04, 0)


def fund(*shares):
    """A price and its payouts, whose total returns are `STOCK`."""
    price = levels(STOCK, 20.0) / np.cumprod(1 + sum(shares))
    return price, *(price * share for share in shares)


def read_real(header, *columns, **options):
    return read(csv(header, ENDS, *columns), basis="real", **options)


@pytest.mark.parametrize(
    "titles",
    [
        "Dividend,Capital Gains",
        "Income Dividend,Long-Term Capital Gain",
        "Dividend,Cap Gain",
        "Dividend,LT Gain",
        "Income,Capital Gain Distribution",
        "Dividend,Special Dividend",
        "Distribution,Return of Capital",
    ],
)
def test_further_payouts_are_added_to_the_dividend(titles):
    history = read_real(f"Date,NAV,{titles}", *fund(INCOME, GAINS))
    assert_reads_as(history, STOCK)
    assert history.warnings == ()
    assert titles.split(",")[1] in history.read_as[1]


def test_capital_gains_need_no_dividend():
    assert_reads_as(read_real("Date,NAV,Capital Gains", *fund(GAINS)), STOCK)


def test_each_fund_gets_its_own_payouts():
    header = "Date,A Price,A Dividend,A Capital Gains,B Price,B Dividend"
    columns = (*fund(INCOME, GAINS), *fund(2 * INCOME))
    assert_reads_as(read_real(header, *columns), STOCK, STOCK)
    assert read_real(header, *columns, columns=["B Price"]).warnings == ()


def test_total_is_not_counted_beside_its_parts():
    price, income, short, long = fund(INCOME, GAINS / 4, GAINS)
    header = "Date,NAV,Dividend,ST Gain,LT Gain,Total Capital Gains"
    assert_reads_as(read_real(header, price, income, short, long, short + long), STOCK)
    header = "Date,NAV,Distribution,Capital Gains"
    assert_reads_as(read_real(header, price, income + short + long, short + long), STOCK)


def test_change_in_the_price_is_no_payout():
    price, paid = fund(INCOME)
    assert_reads_as(
        read_real("Date,Price,Dividend,Capital Gain", price, paid, np.diff(price)), STOCK
    )
    rising = read("year,price,dividend,capital gain\n2001,100,2,10\n2002,110,2,11\n2003,121,,")
    assert (
        rising.returns.tolist()
        == read("year,price,dividend\n2001,100,2\n2002,110,2\n2003,121,").returns.tolist()
    )


def test_payouts_under_an_unknown_title_are_warned_of():
    history = read_real("Date,NAV,Dividend,Other", *fund(INCOME, GAINS))
    assert warned(history, '"Other" may hold further payouts')


YFINANCE = "Date,Close,Dividends,Stock Splits,Capital Gains"


def test_close_beside_splits_is_taken_as_adjusted_with_a_warning():
    _, income, gains = fund(INCOME, GAINS)
    history = read_real(YFINANCE, levels(STOCK), income, 0, gains)
    assert_reads_as(history, STOCK)
    assert warned(history, "set the option `dividends`")


@pytest.mark.parametrize(
    "options", [{"dividends": "per_period"}, {"columns": ["Close", "Dividends"]}]
)
def test_options_say_that_a_close_beside_splits_is_plain(options):
    price, income, gains = fund(INCOME, GAINS)
    history = read_real(YFINANCE, price, income, 0, gains, **options)
    assert_reads_as(history, STOCK)
    assert history.warnings == ()


def test_named_dividends_are_added_to_any_plain_price_but_no_adjusted_one():
    price, paid = fund(INCOME)
    header, columns = "Date,Close,Bid,Adj Close,Dividends", (price, price, levels(STOCK), paid)
    for title in ("Close", "Adj Close"):
        history = read_real(header, *columns, columns=[title, "Dividends"])
        assert_reads_as(history, STOCK)
        assert warned(history, "was not used") == (title == "Adj Close")
    header = "Date,NAV,Market Price,Dividend"
    history = read_real(header, price + 1, price, paid, columns=["Market Price", "Dividend"])
    assert_reads_as(history, STOCK)


@pytest.mark.parametrize(
    ("titles", "price_scale", "paid_scale"),
    [
        ("Price (p),Dividend (£)", 100, 1),
        ("Price (GBp),Dividend (GBP)", 100, 1),
        ("NAV (GBP),Dividend (pence)", 1, 100),
        ("Price ($),Dividend (cents)", 1, 100),
        ("NAV,Dividend (pence)", 1, 100),
        ("NAV,Dividend (pence)", 100, 100),
        ("Price (GBX),Dividend (p)", 100, 100),
        ("Price (p),Dividend", 100, 100),
    ],
)
def test_payouts_are_put_in_the_units_of_the_price(titles, price_scale, paid_scale):
    price, paid = fund(INCOME)
    assert_reads_as(read_real(f"Date,{titles}", price * price_scale, paid * paid_scale), STOCK)


def test_dividends_too_small_for_their_price_are_warned_of():
    price, paid = fund(INCOME)
    assert warned(read_real("Date,Price,Dividend", price * 100, paid), "pence or cents")
