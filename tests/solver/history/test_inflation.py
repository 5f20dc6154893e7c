"""Real or nominal, and what deflates."""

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
    warned,
)

MONTHS, CPI = ENDS[1:], levels(INFLATION, 170.0)


def test_unmarked_returns_are_real_with_a_warning_that_the_option_silences():
    file = csv("month,fund", MONTHS, STOCK)
    assert_reads_as(read(file), STOCK)
    assert warned(read(file), "`basis` to nominal")
    assert read(file, basis="real").warnings == ()
    assert_reads_as(read(file, basis="nominal"), deflated(STOCK, US_INFLATION))


@pytest.mark.parametrize(
    "header",
    [
        "month,Real fund,CPI change",
        "month,fund (inflation-adjusted),inflation",
        ",Real,\nmonth,fund,inflation",
        "Returns after inflation\n\nmonth,fund,inflation",
    ],
)
def test_title_that_says_real_is_believed(header):
    history = read(csv(header, MONTHS, STOCK, INFLATION))
    assert_reads_as(history, STOCK)
    assert history.warnings == ()
    assert "Nothing was deflated." in history.read_as


def test_each_column_has_its_own_basis():
    history = read(csv("month,stock (nominal),bond (real)", MONTHS, STOCK, BOND))
    assert_reads_as(history, deflated(STOCK, US_INFLATION), BOND)
    assert not warned(history, "`basis`")


def test_same_asset_on_both_bases_is_asked_about():
    file = csv(",Nominal,Real\nmonth,Stock,Stock", MONTHS, STOCK, deflated(STOCK))
    assert refusal(file).choices == ("Nominal Stock", "Real Stock")
    assert_reads_as(read(file, columns=["real stock"]), deflated(STOCK))


def test_option_that_contradicts_a_title_wins_with_a_warning():
    history = read(csv("month,nominal fund", MONTHS, STOCK), basis="real")
    assert_reads_as(history, STOCK)
    assert warned(history, "says otherwise")


@pytest.mark.parametrize(
    "title",
    [
        "CPI",
        "US Inflation",
        "Inflationsrate",
        "HICP",
        "CPIAUCSL",
        "Inflación",
        "Teuerung",
        "Consumer prices, seasonally adjusted",
    ],
)
@pytest.mark.parametrize("figures", [INFLATION, CPI], ids=["rates", "index"])
@pytest.mark.parametrize("fund", [STOCK, levels(STOCK)], ids=["returns", "levels"])
def test_inflation_is_known_by_its_usual_titles_as_rates_or_an_index(title, figures, fund):
    history = read(csv(f'month,fund,"{title}",note', ENDS, fund, figures, "x"))
    assert history.assets == ("fund",)
    assert_reads_as(history, deflated(STOCK))


def test_option_names_the_column_of_inflation():
    file = csv("month,fund,US CPI,UK CPI,Basket", ENDS, levels(STOCK), CPI * 2 + 9, CPI + 70, CPI)
    question = refusal(file)
    assert (question.pointer, question.choices) == ("/inflation", ("US CPI", "UK CPI"))
    assert_reads_as(read(file, inflation="basket"), deflated(STOCK))


@pytest.mark.parametrize("rate", [0.03, "0.03", "3%"])
def test_one_yearly_rate_makes_returns_nominal(rate):
    history = read(csv("month,fund", MONTHS, STOCK), inflation=rate)
    assert_reads_as(history, deflated(STOCK, 1.03 ** (1 / 12) - 1))


def test_year_on_year_inflation_in_monthly_rows_is_not_taken_for_a_months():
    yearly = 0.03 + 0.01 * np.sin(np.arange(48) / 7)
    history = read(csv("month,fund,inflation", MONTHS, STOCK, yearly))
    assert_reads_as(history, deflated(STOCK, (1 + yearly) ** (1 / 12) - 1))
    assert warned(history, "taken as yearly")


def test_one_month_that_an_index_skips_is_interpolated():
    history = read(csv("month,fund,cpi", ENDS, levels(STOCK), [*CPI[:9], "", *CPI[10:]]))
    assert np.prod(history.returns) == pytest.approx(np.prod(1 + deflated(STOCK)))
    assert warned(history, "no figure for 2000-09")


def test_yearly_returns_are_deflated_from_december_to_december():
    history = read("year,fund\n2001,0.1\n2002,0.1", basis="nominal")
    assert history.returns[:, 0] == pytest.approx([1.1 * 174 / 176.7, 1.1 * 176.7 / 180.9])


def test_dates_that_the_built_in_cpi_lacks_are_left_out():
    history = read(csv("year,fund", range(2022, 2030), STOCK[:8]), basis="nominal")
    assert history.dates[-1] == date(2025, 1, 1)
    assert warned(history, "from 2026 on were left out")
    assert (
        refusal(csv("year,fund", range(1801, 1809), STOCK[:8]), basis="nominal").pointer
        == "/inflation"
    )
