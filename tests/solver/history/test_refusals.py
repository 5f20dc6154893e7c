import pytest

from stayfunded.errors import InputError
from stayfunded.history.options import ReadingOptions
from stayfunded.history.reading import history_from, read_history


def returns(*cells):
    return "year;stock\n" + "".join(f"{2001 + row};{cell}\n" for row, cell in enumerate(cells))


def dated(*dates):
    return "date,stock\n" + "".join(f"{date},0.01\n" for date in dates)


def prices(*rows):
    return "\n".join(["year,price,dividend,cpi", "2001,100,2,50", *rows, "2003,120,,52"])


def first_mistake(read, value):
    with pytest.raises(InputError) as caught:
        read(value)
    return caught.value.errors[0]


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        (dated(2001, 2002, 2004), "Row 4", "2003 is missing"),
        (dated(2001, 2004), "Row 3", "2002 to 2003 are missing"),
        (dated("2001-01", "2001-02", "2001-04", "2001-05"), "Row 4", "2001-03 is missing"),
        (dated("01/01/2001", "01/02/2001", "01/03/2001", "01/05/2001"), "Row 5", "gap"),
        (dated(2001, 2002, 2002, 2003), "Row 4", "2002 is repeated from row 3"),
        (dated("2001-01-29", "2001-01-30", "2001-01-31"), "too few rows", "longer history"),
        (dated("2001-01", "2002-01", "2003-01", "2003-08"), "Row 5", "out of step"),
        (dated("2001-01-31", "2001-02-31", "2001-03-31"), "Row 3", "not a date"),
        (dated(2001, 2002, "2OO3"), "Row 4", "not a date"),
        (dated("2OO1", 2002, 2003), "Row 2", "not a date"),
        (dated(2001, "", 2003), "Row 3", "not a date"),
        ("Title\n\n" + returns(0.1, "n/a", 0.1), "Row 5", '"n/a" is not a number'),
        (returns(0.1, "", 0.1), "Row 3", "missing"),
        (returns(0.1, "NaN", 0.1), "Row 3", "not a number"),
        (returns(0.1, 0.2, "0,1"), "Row 4", "decimal point"),
        (returns(8.3, -12.5, 20), "Row 4", "20 could be 20%"),
        (returns(0.08, 8.3, 0.02), "Row 3", "8.3 could be 8.3%"),
        (returns(0.8, -0.6, 0.7), "Row 2", "0.8 could be 0.8%"),
        (returns(1.083, 0.875, 1.2), "Row 4", "gross return of 20.0%"),
        (returns("8.3%", 0.5, "2%"), "Row 3", "marked as percent"),
        (returns("8.3%", "-120%"), "Row 3", "-120%"),
        (returns("1,234%", "2,345%"), "Row 2", "decimals or thousands"),
        (prices("2002,110,2,0"), 'Row 3, column "cpi"', "0 must stand for a missing value"),
        (prices("2002,110,2,3", "2000,90,2,70"), 'Row 2, column "cpi"', "not the rate"),
        (
            prices("2002,110,,51", "2000,90,2,49").replace("120,,", "120,2,") + "\n2004,9,,53",
            'Row 3, column "dividend"',
            "missing",
        ),
        (prices("2002,110,2%,51"), 'Row 3, column "dividend"', "not a yield"),
        (prices("2002,-110,2,51"), 'Row 3, column "price"', "negative"),
        (prices("2002,1,110.5,2,51"), "Row 3", "has 5 cells"),
        ("date,price,dividend,cpi\n2020-01,100,0.9,1\n2020-02,100,,1", "Row 2", "`dividends`"),
        ("year,stock,Stock\n2001,0.1,0.1\n2002,0.1,0.1", '"stock"', "Rename"),
        ("stock,bond\n0.1,0.2\n0.1,0.3", "no rows with a date", "`year` or `date`"),
        ("<!DOCTYPE html><table>", "web page", "save it"),
        ("year,stock\n", "no rows", "a row for each date"),
        ("", "empty", "header"),
        ("PK\x03\x04", "workbook", "CSV"),
        ("year,stock\n\0\0", "not text", "UTF-8"),
    ],
)
def test_doubtful_file_is_refused_by_row_and_cause(text, place, cause):
    detail = first_mistake(read_history, text.encode()).detail
    assert place in detail
    assert cause in detail


@pytest.mark.parametrize(
    ("text", "options", "gross"),
    [
        (returns(8.3, -12.5), {"units": "percent"}, [1.083, 0.875]),
        (returns(1.2, -0.3), {"units": "fraction"}, [2.2, 0.7]),
        (returns(1.083, 0.875), {"units": "Gross"}, [1.083, 0.875]),
        (returns("8.3%", 0.5), {"units": "percent"}, [1.083, 1.005]),
        (returns("1,234%", "2,345%"), {"decimal": "comma"}, [1.01234, 1.02345]),
    ],
)
def test_option_settles_the_doubt(text, options, gross):
    for history in (
        read_history(text.encode(), ReadingOptions(**options)),
        history_from({"csv": text, **options}),
    ):
        assert history.returns[:, 0] == pytest.approx(gross)


@pytest.mark.parametrize(
    ("value", "pointer"),
    [
        ({"year": [2001, 2002, 2003], "stock": [0.1, None, 0.1]}, "/stock/1"),
        ({"year": [2001, 2002], "stock": [0.1, True]}, "/stock/1"),
        ({"year": [2001, 2002], "stock": [0.1, float("nan")]}, "/stock/1"),
        ({"year": [2001, 2002], "stock": [0.1, 10**400]}, "/stock/1"),
        ({"year": [2001, 2002], "stock": [0.1, "\ud800"]}, "/stock/1"),
        ({"year": [2001, 2002], "stock": [0.1]}, "/stock"),
        ({"rows": [{"year": 2001, "stock": 0.1}, {"year": 2003, "stock": 0.1}]}, "/rows/1/year"),
        ([["year", "stock"], [2001, 0.1], [2002, [0.1]]], "/2/1"),
        ({"csv": returns(0.1, 0.2), "units": "permille"}, "/units"),
        ({"2001": {"stock": 0.1}, "2002": {"stock": "x"}}, "/2002/stock"),
        ({"2001": {"stock": 0.1}, "2003": {"stock": 0.1}}, "/2003"),
        (
            {"a": {"2001": 0.1, "2002": 0.1, "2003": 0.1}, "b": {"2001": 0.1, "2003": 0.1}},
            "/b/2002",
        ),
        ([{"year": 2001, "returns": {"stock": [0.1]}}], "/0/returns/stock"),
        ({"assets": ["a"], "years": [2001, 2002], "returns": [[0.1], [True]]}, "/returns/1/0"),
        ({"assets": ["a"], "years": [2001, 2002], "returns": [[0.1, 0.2]]}, "/returns/0"),
        ({"assets": ["a"], "years": [2001], "returns": [[0.1], [0.2]]}, "/years"),
        ({"start_year": 2002, "year": [2001, 2002], "stock": [0.1, 0.2]}, "/start_year"),
        ({"first_year": 2003, "csv": returns(0.1, 0.2)}, "/first_year"),
        ({"start_year": 2001, "periods_per_year": 12, "stock": [0.1, 0.2]}, "/periods_per_year"),
        ({"csv": returns(8.3, -12.5)}, "/units"),
        ({"workbook": "year,stock"}, "/workbook"),
        ({"units": "percent"}, ""),
        (7, ""),
    ],
)
def test_mistake_in_json_is_pointed_at(value, pointer):
    assert first_mistake(history_from, value).pointer == pointer
