"""Files laid out as their publishers ship them, with made-up numbers."""

from datetime import date

import numpy as np
import pytest

from tests.solver.history.files import (
    BOND,
    ENDS,
    INFLATION,
    STOCK,
    US_INFLATION,
    assert_reads_as,
    csv,
    deflated,
    levels,
    read,
    refusal,
    trading_days,
    warned,
    workbook,
    zipped,
)

PRICE, BONDS, CPI = levels(STOCK), levels(BOND, 8.0), levels(INFLATION, 170.0)
BARE = levels(STOCK - 0.002, 130.0)
FIRSTS = [end.replace(day=1) for end in ENDS]
DAYS, CLOSES = (list(column) for column in zip(*trading_days(STOCK), strict=True))
CLOSES = np.array(CLOSES)
RF = (0.003 + 0.001 * np.sin(np.arange(48) / 8)).round(4)


def spelled(dates, form):
    return [day.strftime(form) for day in dates]


def european(values):
    return [f'"{value:,.9f}"'.translate(str.maketrans(",.", ".,")) for value in values]


QUOTES = (PRICE * 0.99, PRICE * 1.02, PRICE * 0.97)
DAY_QUOTES = (CLOSES * 0.99, CLOSES * 1.02, CLOSES * 0.97)
CHANGES = [f"{change:.2%}" for change in np.append(0.01, STOCK)]
ONE_PRICE = {
    "Yahoo": csv("Date,Open,High,Low,Close,Adj Close,Volume", FIRSTS, *QUOTES, BARE, PRICE, 10**6),
    "Yahoo, daily with a holiday": csv(
        "Date,Open,High,Low,Close,Adj Close,Volume", DAYS, *DAY_QUOTES, CLOSES + 9, CLOSES, 0
    )
    + "2001-12-30,null,null,null,null,null,null\n",
    "Yahoo, with the latest day": csv("Date,Close,Adj Close", FIRSTS[:-1], BARE[:-1], PRICE[:-1])
    + f"2003-12-01,90,91\n2003-12-31,90,{PRICE[-1]}\n",
    "Yahoo's page": csv(
        "Date\tOpen\tHigh\tLow\tClose*\tAdj Close**\tVolume\nDec 19, 2003\t0.516 Dividend",
        spelled(FIRSTS, "%b %d, %Y")[::-1],
        *(column[::-1] for column in (*QUOTES, BARE, PRICE)),
        "1,200,300",
        separator="\t",
    ),
    "yfinance's history": csv(
        "Date,Open,High,Low,Close,Volume,Dividends,Stock Splits,Capital Gains",
        spelled(FIRSTS, "%F 00:00:00-05:00"),
        *QUOTES,
        PRICE,
        5000,
        [0.4, 0, 0] * 16 + [0.4],
        0.0,
        0.0,
    ),
    "yfinance's download": csv(
        "Price,Close,High,Low,Open,Volume\nTicker,X,X,X,X,X\nDate,,,,,", FIRSTS, PRICE, *QUOTES, 7
    ),
    "quantmod": csv(
        '"X.Open" "X.High" "X.Low" "X.Close" "X.Volume" "X.Adjusted"',
        ENDS,
        *QUOTES,
        BARE,
        900,
        PRICE,
        separator=" ",
    ),
    "Nasdaq": csv(
        "Date,Close/Last,Volume,Open,High,Low",
        spelled(DAYS, "%m/%d/%Y"),
        [f"${close}" for close in CLOSES],
        88,
        *DAY_QUOTES,
    ),
    "Tiingo": csv(
        "date,close,volume,adjClose,adjOpen,adjVolume,divCash,splitFactor",
        ENDS,
        BARE,
        70,
        PRICE,
        QUOTES[0],
        70,
        [0.4, 0, 0] * 16 + [0],
        1.0,
    ),
    "Alpha Vantage": csv(
        "timestamp,open,high,low,close,adjusted close,volume,dividend amount",
        ENDS,
        *QUOTES,
        BARE,
        PRICE,
        70,
        [0.4, 0, 0] * 16 + [0],
    ),
    "Stooq in Polish": csv(
        "Data,Otwarcie,Najwyzszy,Najnizszy,Zamkniecie,Wolumen", ENDS, *QUOTES, PRICE, 0
    ),
    "Stooq in bulk": csv(
        "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>,<OPENINT>",
        "X.US",
        "D",
        spelled(DAYS, "%Y%m%d"),
        "000000",
        *DAY_QUOTES,
        CLOSES,
        5,
        0,
    ),
    "Investing.com": csv(
        "Date,Price,Open,High,Low,Vol.,Change %",
        spelled(FIRSTS, "%b %y"),
        PRICE,
        *QUOTES,
        "1.20M",
        CHANGES,
    ),
    "Investing.com in German": csv(
        "Datum,Zuletzt,Eröffn.,Hoch,Tief,Vol.,+/- %",
        spelled(FIRSTS, "%d.%m.%Y"),
        *map(european, (PRICE, *QUOTES)),
        '"1,2M"',
        [f'"{change}"'.replace(".", ",") for change in CHANGES],
    ),
    "a German broker": csv(
        "Datum;Erster;Hoch;Tief;Schlusskurs;Stuecke;Volumen",
        spelled(DAYS, "%d.%m.%y"),
        *map(european, (*DAY_QUOTES, CLOSES)),
        "1.200",
        "350.000",
        separator=";",
    ).encode("cp1252"),
    "FRED, daily": csv("observation_date,SP500", DAYS, CLOSES) + "2001-12-30,\n2002-06-30,.\n",
    "FRED's workbook": workbook(
        README=[["FRED Graph Observations"], ["X", "Index", "Updated: 2004-01-05"]],
        Monthly=[["observation_date", "BAMLCC0A0CMTRIV"], *zip(FIRSTS, PRICE, strict=True)],
    ),
    "MSCI": workbook(
        History=[
            [],
            ["Index Level :", "Net"],
            ["Currency :", "USD"],
            [],
            ["Date", "WORLD Standard (Large+Mid Cap)"],
            *zip(
                spelled(ENDS, "%b %d, %Y"), (f"{10 * level:,.9f}" for level in PRICE), strict=True
            ),
            [],
            ["This information is the property of its publisher, 2004."],
        ]
    ),
    "ECB's portal": csv(
        '"DATE","TIME PERIOD","Equity index, close (FM.M.U2.EUR)"',
        ENDS,
        spelled(ENDS, "%Y%b"),
        PRICE,
    ),
    "ECB's SDMX": csv(
        "KEY,FREQ,TIME_PERIOD,OBS_VALUE,OBS_STATUS,OBS_CONF,DECIMALS,TITLE,UNIT_MULT",
        "FM.M.U2",
        "M",
        spelled(ENDS, "%Y-%m"),
        PRICE,
        "A",
        "",
        2,
        "Equity index",
        0,
    ),
    "Bundesbank": csv(
        '"";BBK01.X;BBK01.X_FLAGS\n"";Performanceindex / Monatsende;\nEinheit;Ende 1999=100;\n'
        "Dimension;Eins;\nStand vom;05.01.2004 10:00:00 Uhr;",
        spelled(ENDS, "%Y-%m"),
        european(PRICE),
        "",
        separator=";",
    ),
    "yfinance, with a blank row for a dividend": csv("Date,Close", FIRSTS, PRICE) + "2001-03-16,\n",
    "gross index": csv("Date,World (Gross)", ENDS, PRICE),
    "dealing prices": csv(
        "Date,Net Asset Value,Repurchase Price,Sale Price", ENDS, PRICE, PRICE * 0.99, PRICE * 1.01
    ),
    "Curvo": csv("Date,MSCI World", spelled(ENDS, "%m/%Y"), PRICE * 100),
    "no header": csv("", [end.month for end in ENDS], [end.year for end in ENDS], PRICE),
    "growth of 1": csv("Month,Fund", spelled(ENDS, "%B %Y"), PRICE / 100),
    "dates across": "Series,"
    + ",".join(spelled(ENDS, "%YM%m"))
    + "\nFund,"
    + ",".join(map(str, PRICE)),
}


@pytest.mark.parametrize("publisher", ONE_PRICE)
def test_one_price_among_its_trimmings_gives_its_returns(publisher):
    history = read(ONE_PRICE[publisher])
    assert_reads_as(history, deflated(STOCK, US_INFLATION))
    assert warned(history, "`basis`")
    assert warned(history, "US CPI")


@pytest.mark.parametrize(
    ("publisher", "bare"),
    [
        ("Yahoo", False),
        ("yfinance's history", False),
        ("MSCI", False),
        ("FRED's workbook", False),
        ("quantmod", False),
        ("Stooq in Polish", True),
        ("FRED, daily", True),
        ("yfinance's download", True),
    ],
)
def test_bare_price_gets_a_warning_that_dividends_are_missing(publisher, bare):
    assert warned(read(ONE_PRICE[publisher]), "include dividends") == bare


TWO_PRICES = {
    "by field": csv(
        "Price,Adj Close,Adj Close,Close,Close,Volume,Volume\nTicker,A,B,A,B,A,B\nDate,,,,,,",
        FIRSTS,
        PRICE,
        BONDS,
        BARE,
        BONDS + 1,
        50,
        60,
    ),
    "by ticker": csv(
        "Ticker,A,A,A,B,B,B\nPrice,Open,Close,Volume,Open,Close,Volume\nDate,,,,,,",
        FIRSTS,
        BARE,
        PRICE,
        50,
        BONDS + 1,
        BONDS,
        60,
    ),
    "merged cells": csv(",A,,B,\nDate,Open,Close,Open,Close", ENDS, BARE, PRICE, BONDS + 1, BONDS),
    "a row for each": csv(
        "date,symbol,close,volume", ENDS * 2, ["A"] * 49 + ["B"] * 49, [*PRICE, *BONDS], 500
    ),
    "side by side": csv("Date,A,,Date,B", ENDS, PRICE, "", FIRSTS, BONDS),
}


@pytest.mark.parametrize("layout", TWO_PRICES)
def test_several_securities_are_named_by_their_tickers(layout):
    history = read(TWO_PRICES[layout], basis="real")
    assert history.assets == ("a", "b")
    assert_reads_as(history, STOCK, BOND)
    assert_reads_as(read(TWO_PRICES[layout], basis="real", columns=["B"]), BOND)


def test_tables_side_by_side_with_other_dates_are_not_read_across():
    file = csv("Date,A,Date,B", ENDS[1:], PRICE[1:], ENDS[:-1], BONDS[:-1])
    assert "Line the tables up" in refusal(file).detail


def percent(returns):
    return [f"{100 * value:8.2f}" for value in returns]


FRENCH = (
    csv(
        "This file was created using the 200312 CRSP database.\n"
        "The T-bill is from elsewhere, Inc.\n\n,Mkt-RF,SMB,HML,RF",
        spelled(ENDS[1:], "%Y%m"),
        *map(percent, (STOCK - RF, BOND, -BOND, RF)),
    )
    + csv(
        "\n Annual Factors: January-December \n,Mkt-RF,SMB,HML,RF", [2000, 2001, 2002], 5.1, 2, 3, 4
    )
    + "\nCopyright 2004 A. Professor\n"
)


@pytest.mark.parametrize("file", [FRENCH, zipped({"Factors.CSV": FRENCH})], ids=["csv", "zip"])
def test_excess_return_gets_the_risk_free_rate_and_factors_are_no_assets(file):
    history = read(file, basis="real")
    assert history.assets == ("mkt", "rf")
    assert_reads_as(history, STOCK, RF)
    assert all(warned(history, words) for words in ('"RF" was added', '"SMB"', "Only the table"))
    assert "long-short" in refusal(file, columns=["hml"]).detail


def test_excess_return_without_the_risk_free_rate_is_refused():
    assert "`RF`" in refusal(csv("month,Mkt-RF", ENDS[1:], STOCK)).detail


def test_first_of_equal_tables_is_read_and_missing_marks_start_it_later():
    months, late = spelled(ENDS[1:], "%Y%m"), ["-99.99"] * 12 + percent(BOND[12:])
    file = csv("Value Weighted Returns\n,Lo 30,Hi 30", months, percent(STOCK), late)
    file += csv("\nEqual Weighted Returns\n,Lo 30,Hi 30", months, percent(BOND), percent(STOCK))
    history = read(file, units="percent")
    assert_reads_as(history, STOCK[12:], BOND[12:], first=date(2001, 1, 1))
    assert warned(history, 'before 2001-01 were left out, since "Hi 30"')


def test_daily_returns_are_compounded_to_whole_months():
    file = csv("date,fund", DAYS[10:-5], (CLOSES[1:] / CLOSES[:-1] - 1)[9:-5])
    history = read(file)
    assert_reads_as(history, STOCK[:-1])
    assert warned(history, "1999-12, is not whole")
    assert warned(history, "2003-12, is not whole")


def test_weekly_prices_take_each_months_last():
    fridays = [index for index, day in enumerate(DAYS) if day.weekday() == 4]
    last = list({DAYS[index].replace(day=1): CLOSES[index] for index in fridays}.values())
    history = read(csv("Date,Close", [DAYS[i] for i in fridays], CLOSES[fridays]), basis="real")
    assert_reads_as(history, np.diff(last) / last[:-1])
    assert "weekly rows, reduced to months" in history.read_as[0]


PAID = np.linspace(3, 4, 49)
SHILLER_COLUMNS = (
    spelled(ENDS, "%Y.%m"),
    PRICE,
    PAID,
    2 * PAID,
    CPI,
    np.linspace(6, 4, 49),
    PRICE * 190 / CPI,
    PAID * 190 / CPI,
)
SHILLER_TOP = (
    ",,,,Consumer,,,\n,S&P,,,Price,Long,,\n,Comp.,Dividend,Earnings,Index,Interest,Real,Real\n"
)
SHILLER = csv("Date,P,D,E,CPI,Rate GS10,Price,Dividend", *SHILLER_COLUMNS)
TOTAL = deflated((PRICE[1:] + PAID[:-1] / 12) / PRICE[:-1] - 1)


@pytest.mark.parametrize("top", [SHILLER_TOP, ""], ids=["stacked", "last row alone"])
@pytest.mark.parametrize(
    "options", [{}, {"basis": "real"}, {"columns": ["Price"]}, {"columns": ["P", "D", "CPI"]}]
)
def test_real_prices_are_never_deflated_again(top, options):
    assert_reads_as(read(top + SHILLER, **options), TOTAL, first=date(1999, 12, 1), within=2e-5)


def test_real_price_and_dividend_beside_a_cpi_are_left_as_they_are():
    file = csv("Date,Real Price,Real Dividend,CPI", ENDS, *SHILLER_COLUMNS[-2:], CPI)
    assert_reads_as(read(file), TOTAL, first=date(1999, 12, 1), within=2e-5)


YEARS = list(range(1960, 2008))
DAMODARAN = (
    csv(
        ",Annual Returns on,,Value of $100 in,,Annual Risk Premium,,Annual Real Returns,\n"
        "Year,Stocks,Bonds,Stocks2,Bonds2,Stocks - Bonds,Inflation Rate,Stocks3,Bonds3",
        YEARS,
        STOCK,
        BOND,
        PRICE[1:],
        12.5 * BONDS[1:],
        STOCK - BOND,
        INFLATION,
        deflated(STOCK),
        deflated(BOND),
    )
    + "\nArithmetic Average,,,,Risk Premium\n1960-2007,0.1,0.05\n1998-2007,0.1,0.04\n* A note.\n"
)


def test_blocks_of_columns_get_one_question_that_any_choice_settles():
    question = refusal(DAMODARAN)
    assert question.pointer == "/columns"
    assert question.choices == ("Stocks", "Bonds", "Stocks2", "Bonds2", "Stocks3", "Bonds3")
    for title in ("stocks", "Stocks3"):
        assert_reads_as(read(DAMODARAN, columns=[title]), deflated(STOCK), first=date(1960, 1, 1))
    assert_reads_as(
        read(DAMODARAN, columns=["Stocks2"]), deflated(STOCK)[1:], first=date(1961, 1, 1)
    )


def test_funds_daily_value_takes_the_distributions_of_each_month():
    paid = np.zeros(len(DAYS))
    paid[[DAYS.index(date(2001, 3, 15)), DAYS.index(date(2002, 3, 15))]] = 0.5
    file = csv(
        "As Of,NAV per Share,Ex-Dividends,Shares Outstanding",
        DAYS,
        CLOSES,
        [p or "--" for p in paid],
        900,
    )
    expected = STOCK + 0.5 * np.isin(np.arange(48), [14, 26]) / PRICE[:-1]
    assert_reads_as(read(file, basis="real"), expected)


def test_year_end_prices_take_the_dividend_of_their_own_row():
    file = csv(
        "Year,S&P 500,Dividends,Dividend Yield,T.Bond rate",
        [1959, *YEARS],
        PRICE,
        PAID,
        PAID / PRICE,
        np.linspace(0.06, 0.04, 49),
    )
    expected = (PRICE[1:] + PAID[1:]) / PRICE[:-1] - 1
    assert_reads_as(read(file, basis="real"), expected, first=date(1960, 1, 1))


def test_portfolio_visualizer_gives_its_monthly_returns_without_the_balance():
    marked = [[f"{value:.2%}" for value in column] for column in (STOCK, INFLATION, BOND)]
    file = (
        "Portfolio Returns (Jan 2000 - Dec 2003)\nMetric,Portfolio 1\nStart Balance,$10000\n"
        "Stdev,15%\n\n"
        + csv(
            "Annual Returns\nYear,Inflation,Portfolio 1 Return,Portfolio 1 Balance",
            [2000, 2001, 2002, 2003],
            "2%",
            ["5%", "-3%", "1%", "9%"],
            "$10500",
        )
        + csv(
            "\nMonthly Returns\n"
            "Year,Month,Portfolio 1 Return,Portfolio 1 Balance,Inflation,Bond Fund (XB)",
            [end.year for end in ENDS[1:]],
            [end.month for end in ENDS[1:]],
            marked[0],
            [f'"${100 * level:,.0f}"' for level in PRICE[1:]],
            *marked[1:],
        )
        + "\nDrawdowns\nRank,Start,End,Drawdown\n"
        + "1,Sep 2000,Mar 2001,-20%\n2,Apr 2002,Jul 2002,-9%\n"
    )
    assert_reads_as(read(file), deflated(STOCK), deflated(BOND))


def test_fact_sheet_with_a_column_for_each_month():
    months = [[f"{value:.2%}" for value in column] for column in STOCK.reshape(4, 12).T]
    months[-1][-1] = ""
    file = csv(
        "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,YTD",
        [2000, 2001, 2002, 2003],
        *months,
        "9%",
    )
    assert_reads_as(read(file), STOCK[:-1])


YIELDS = (4 + np.sin(np.arange(49) / 9)).round(2)


@pytest.mark.parametrize(
    "title",
    [
        "GS10",
        "DGS10",
        "TB3MS",
        "10 Yr",
        "Bond yield (%)",
        "Umlaufrendite",
        "Bund",
        "3-month T-bill rate",
    ],
)
@pytest.mark.parametrize("options", [{}, {"units": "percent"}])
def test_yields_are_refused(title, options):
    assert "yield" in refusal(csv(f"date,{title}", FIRSTS, YIELDS), **options).detail.lower()


def test_quoted_yield_is_known_by_its_ticker():
    file = csv("Price,Close,Open\nTicker,^TNX,^TNX\nDate,,", FIRSTS, YIELDS, YIELDS)
    assert "yields" in refusal(file).detail


@pytest.mark.parametrize(
    "title",
    [
        "High Yield",
        "Dividend",
        "Low",
        "Real Estate",
        "Inflation-linked bonds",
        "Equity - Large",
        "Floating Rate",
        "Price",
        "Index",
        "Value",
        "Long Short",
        "Earnings",
        "Adj Close",
        "Credit spread",
        "Baa",
    ],
)
def test_returns_stay_an_asset_whatever_their_title_suggests(title):
    history = read(csv(f"month,stock,{title},inflation", ENDS[1:], STOCK, BOND, INFLATION))
    assert history.assets == ("stock", title.lower())
    assert_reads_as(history, deflated(STOCK), deflated(BOND))
