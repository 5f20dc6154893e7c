import json
import re
from datetime import date
from importlib.resources import files

import numpy as np
import pytest

from stayfunded.history.builtin import builtin_history
from stayfunded.history.reading import history_from
from tests.solver.history.files import read

PRICES = files("stayfunded").joinpath("data/sp-composite.csv").read_text()
HEADER, *ROWS = PRICES.splitlines()

GROSS = [[1.083, 1.02], [0.875, 1.031], [1.2, 0.99]]
RETURNS = "year,stock,bond\n2001,0.083,0.02\n2002,-0.125,0.031\n2003,0.2,-0.01\n"


def in_thousands(separator, text):
    return re.sub(r"\b(\d)(\d{3}[.,]\d+);", rf"\1{separator}\2;", text)


SEMICOLONS = PRICES.replace(",", ";")
DECIMAL_COMMAS = SEMICOLONS.replace(".", ",")
SAVED_PRICES = {
    "byte-order mark": PRICES.encode("utf-8-sig"),
    "Excel's Unicode text": PRICES.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": PRICES.encode("utf-16-le"),
    "old Mac line ends": PRICES.replace("\n", "\r"),
    "Windows code page": f"Données boursières \u2013 S&P\n{PRICES}".encode("cp1252"),
    "decimal commas": DECIMAL_COMMAS,
    "thousands points": in_thousands(".", DECIMAL_COMMAS),
    "thousands spaces": in_thousands("\u00a0", DECIMAL_COMMAS),
    "thousands apostrophes": in_thousands("'", SEMICOLONS),
    "quoted dollars": re.sub(r",(\d)(\d{3}\.\d+),", r',"$\1,\2",', PRICES),
    "separator hint": f"sep=;\n{SEMICOLONS}",
    "titles": f"S&P Composite, yearly,,\nDate,2024-01-05\nRows,153\n\n,Market,,Economy\n{PRICES}",
    "row of units": "\n".join([HEADER, ",USD,USD,index", *ROWS]),
    "blank rows": PRICES.replace("\n", "\n\n,,,\n  \n"),
    "footer": f"{PRICES}Total,1,2,3\nSource: Shiller, 2023\n",
    "other titles": "\n".join([" YEAR , Price (USD),Dividends,Consumer Price Index", *ROWS]),
    "longer titles": "\n".join(["Year,S&P 500 Price,Dividend per share,CPI Index", *ROWS]),
    "deflated copies": "\n".join(
        ["year,S&P price,annual dividend,US CPI,real price", *(f"{row},7" for row in ROWS)]
    ),
    "newest first": "\n".join([HEADER, *reversed(ROWS)]),
    "columns reversed": "\n".join(",".join(row.split(",")[::-1]) for row in [HEADER, *ROWS]),
    "extra column": "\n".join([f"{HEADER},earnings", *(f"{row},1.5" for row in ROWS)]),
}


def test_real_return_follows_from_price_dividend_and_cpi():
    history = builtin_history()
    assert (history.assets, history.periods_per_year) == (("stock",), 1)
    assert (history.dates[0], history.dates[-1]) == (date(1871, 1, 1), date(2022, 1, 1))
    assert history.returns[0, 0] == pytest.approx((4.86 + 0.26) / 4.44 * 12.464061 / 12.654392)


@pytest.mark.parametrize("base", [1, 0.08])
@pytest.mark.parametrize(("first", "count"), [(0, 3), (0, 9), (0, 30), (42, 10), (100, 12)])
def test_cpi_is_an_index_however_small_and_even_while_it_falls(first, count, base):
    rows = [[float(cell) for cell in row.split(",")] for row in ROWS[first : first + count]]
    history = history_from([HEADER.split(","), *([*row[:3], base * row[3]] for row in rows)])
    assert history.returns == pytest.approx(builtin_history().returns[first : first + count - 1])


@pytest.mark.parametrize("form", SAVED_PRICES)
def test_prices_as_people_save_them_read_like_the_clean_file(form):
    assert SAVED_PRICES[form] != PRICES
    history, clean = read(SAVED_PRICES[form]), builtin_history()
    assert np.array_equal(history.returns, clean.returns)
    assert (history.dates, history.warnings) == (clean.dates, ())


@pytest.mark.parametrize(
    "text",
    [
        RETURNS,
        RETURNS.upper(),
        "year,stock,bond\n2001,8.3%,2%\n2002,-12.5%,3.1%\n2003,20%,-1%",
        "Jahr;Stock;Bond\n2001;8,3 %;2 %\n2002;\u221212,5 %;3,1 %\n2003;+20 %;-1 %",
        "year,stock (%),bond_pct\n2001,8.3,2\n2002,(12.5),3.1\n2003,20,1-",
        "year,stock,bond\n,%,%\n2001,8.3,2\n2002,-12.5,3.1\n2003,20,-1",
        "year,stock (gross),bond (fraction)\n2001,1.083,2e-2\n2002,0.875,.031\n2003,1.2,-0.01",
        ",stock,bond,note\n2001,0.083,0.02,\n2002,-0.125,0.031,crash\n2003,0.2,-0.01,",
        ",year,stock,bond\n0,2001.0,0.083,0.02\n1,2002.0,-0.125,0.031\n2,2003.0,0.2,-0.01",
        re.sub(r"(200\d),", r"\1-12-31,", RETURNS),
    ],
)
def test_returns_as_people_write_them_read_alike(text):
    history = read(text)
    assert history.assets == ("stock", "bond")
    assert history.dates == (date(2001, 1, 1), date(2002, 1, 1), date(2003, 1, 1))
    assert history.returns == pytest.approx(np.array(GROSS), rel=1e-15)


COLUMNS = {"year": [2001, 2002, 2003], "stock": [0.083, -0.125, 0.2], "bond": ["2%", "3.1%", "-1%"]}
FRACTIONS = COLUMNS | {"bond": [0.02, 0.031, -0.01]}
LISTS = [list(row) for row in zip(*FRACTIONS.values(), strict=True)]
MATRIX = [row[1:] for row in LISTS]


@pytest.mark.parametrize(
    "value",
    [
        RETURNS,
        {"csv": RETURNS},
        FRACTIONS,
        {"columns": COLUMNS, "units": "fraction"},
        {"years": FRACTIONS["year"], "returns": {k: FRACTIONS[k] for k in ("stock", "bond")}},
        [list(FRACTIONS), *LISTS],
        {"rows": [dict(zip(FRACTIONS, row, strict=True)) for row in LISTS]},
        {"data": [{"year": y, "returns": {"stock": s, "bond": b}} for y, s, b in LISTS]},
        {"start_year": 2001, "stock": FRACTIONS["stock"], "bond": FRACTIONS["bond"]},
        {"first_year": 2001, "returns": {k: FRACTIONS[k] for k in ("stock", "bond")}},
        {"columns": list(FRACTIONS), "rows": LISTS},
        {"columns": list(FRACTIONS), "index": [0, 1, 2], "data": LISTS},
        {"columns": ["stock", "bond"], "index": FRACTIONS["year"], "data": MATRIX},
        {"assets": ["stock", "bond"], "years": FRACTIONS["year"], "returns": MATRIX},
        {str(y): {"stock": s, "bond": b} for y, s, b in LISTS},
        {str(i): dict(zip(FRACTIONS, row, strict=True)) for i, row in enumerate(LISTS)},
        {k: {str(row[0]): row[i] for row in LISTS} for i, k in ((1, "stock"), (2, "bond"))},
        {k: {str(i): cell for i, cell in enumerate(cells)} for k, cells in FRACTIONS.items()},
    ],
)
def test_json_forms_read_alike_in_a_request_and_in_a_file(value):
    for history in (history_from(value), read(json.dumps(value).encode("utf-16"))):
        assert history.assets == ("stock", "bond")
        assert [start.year for start in history.dates] == [2001, 2002, 2003]
        assert history.returns == pytest.approx(np.array(GROSS), rel=1e-15)


@pytest.mark.parametrize(
    "dates",
    [
        "2019-10|2019-11|2019-12",
        "2019-10-31|2019-11-29|2019-12-31",
        "2019-10-01T00:00:00Z|2019-11-01 00:00|2019-12-01T00:00:00+01:00",
        "2019/10/01|2019/11/01|2019/12/01",
        "10/1/2019|11/1/2019|12/1/2019",
        "01/10/2019|01/11/2019|01/12/2019",
        "31.10.2019|30.11.2019|31.12.2019",
        "10/31/19|11/30/19|12/31/19",
        "10/2019|11/2019|12/2019",
        "Oct-19|Nov-19|Dec-19",
        "October 2019|November 2019|December 2019",
        "Oct 1st, 2019|Nov. 1, 2019|1 Dec 2019",
        "ottobre 2019|novembre 2019|dicembre 2019",
        "out/19|nov/19|dez/19",
        "oct. 2019|nov. 2019|déc. 2019",
        "1 de octubre de 2019|1 de noviembre de 2019|1 de diciembre de 2019",
        "paź 2019|lis 2019|gru 2019",
        "Thursday, October 31, 2019|Fri 29 Nov 2019|Tue, 31 Dec 2019",
        "2019-M10|2019 Nov|2019-12*",
        "31-Okt-19|30-Nov-19|31-Dez-19",
        "201910|201911|201912",
        "20191031|20191130|20191231",
        "2019M10|2019M11|2019M12",
        "2019.1|2019.11|2019.12",
        "1569888000|1572566400|1575158400",
        "1569888000000|1572566400000|1575158400000",
        "43739|43770|43800",
    ],
)
def test_common_date_spellings_give_the_same_months(dates):
    history = read("date;stock\n" + "".join(f"{day};0.01\n" for day in dates.split("|")))
    assert history.periods_per_year == 12
    assert history.dates == (date(2019, 10, 1), date(2019, 11, 1), date(2019, 12, 1))


def test_year_and_month_may_be_separate_columns():
    history = read("year,month,stock\n2019,Dec,0.01\n2020,Jan,0.02\n")
    assert (history.assets, history.dates) == (("stock",), (date(2019, 12, 1), date(2020, 1, 1)))


def test_quarters_are_read():
    history = read("quarter,stock\n2019Q4,0.01\nQ1 2020,0.02\n")
    assert (history.periods_per_year, history.dates[0]) == (4, date(2019, 10, 1))


@pytest.mark.parametrize(
    ("name", "code_page"), [("actions européennes", "cp1252"), ("российские акции", "cp1251")]
)
def test_asset_names_survive_a_windows_code_page(name, code_page):
    assert read(RETURNS.replace("stock", name).encode(code_page)).assets == (name, "bond")


def test_plan_finds_its_asset_whatever_the_case_or_spacing():
    history = read(RETURNS.replace("bond", "US_Bonds"))
    assert [history.column(name) for name in ("Stock", "US bonds", "gold")] == [0, 1, None]


def test_inflation_column_deflates_the_returns_and_says_so():
    history = read(RETURNS.replace("bond", "Inflation"))
    assert history.assets == ("stock",)
    assert history.returns[:, 0] == pytest.approx([1.083 / 1.02, 0.875 / 1.031, 1.2 / 0.99])
    assert "deflated" in history.warnings[0]


@pytest.mark.parametrize(
    ("dividend", "options", "paid"),
    [
        (0.25, {}, 0.25),
        (3, {}, 0.25),
        (0.9, {"dividends": "per_year"}, 0.075),
        (0.9, {"dividends": "per_period"}, 0.9),
    ],
)
def test_monthly_dividend_is_the_months_own_or_a_twelfth_of_a_yearly_rate(dividend, options, paid):
    history = read(f"date,price,dividend,cpi\n2020-01,100,{dividend},1\n2020-02,100,,1", **options)
    assert history.returns[0, 0] == pytest.approx(1 + paid / 100)
    assert bool(history.warnings) == (dividend == 3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PRICES.replace("1873,5.11", "1873,51.1"), 'Row 4, column "price": the value jumps'),
        (PRICES.replace("4573.82,66.92", "4573.82,0"), "from 2022 on were left out"),
        (RETURNS.replace("stock,bond", "real stock,real bond,gold"), '"gold" is empty'),
    ],
    ids=["slip", "zero dividend", "empty column"],
)
def test_readable_but_suspicious_file_gets_a_warning(text, words):
    [warning] = read(text).warnings
    assert words in warning


@pytest.mark.parametrize(
    ("dividend", "words"),
    [
        (lambda year, price, paid: 0 if year == 1970 else paid, 'Row 101, column "dividend"'),
        (lambda year, price, paid: paid / price, "not yields"),
        (lambda year, price, paid: 100 * paid / price, "not yields"),
    ],
)
def test_dividends_that_may_be_missing_or_yields_get_a_warning(dividend, words):
    rows = [[float(cell or 1) for cell in row.split(",")] for row in ROWS]
    history = history_from(
        [HEADER.split(","), *([y, p, dividend(y, p, d), c] for y, p, d, c in rows)]
    )
    [warning] = history.warnings
    assert words in warning
