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


@pytest.mark.parametrize(
    "title",
    [
        "Equity (non-inflation-adjusted)",
        "Equity (not real)",
        "Equity (not in real terms)",
        "Equity (unadjusted for inflation)",
        "Equity (no inflation adjustment)",
        "Aktien (nicht inflationsbereinigt)",
        "Aktien (nicht real)",
        "Actions (non corrigé de l'inflation)",
        "Acciones (no ajustado por inflación)",
    ],
)
def test_title_that_denies_being_real_is_nominal(title):
    assert_reads_as(read(csv(f"month,{title}", MONTHS, STOCK)), deflated(STOCK, US_INFLATION))


@pytest.mark.parametrize(
    "title",
    [
        "Actions (corrigé de l'inflation)",
        "Aktien nach Inflation",
        "Non-US equity (real)",
        "EM (real)",
        "Real S&P 500 total return",
    ],
)
def test_title_that_is_plainly_real_needs_no_warning(title):
    history = read(csv(f"month,{title},inflation", MONTHS, STOCK, INFLATION))
    assert_reads_as(history, STOCK)
    assert history.warnings == ()


@pytest.mark.parametrize(
    "header",
    [
        "Real-time index data\nDate,World TR",
        "Currency: Brazilian Real\nDate,World TR",
        "Currency: BRL (Real)\nDate,World TR",
        "Inflation adjusted: No\nDate,World TR",
        "Date,Ibovespa TR (Brazilian real)",
    ],
)
def test_real_in_another_sense_says_nothing_of_inflation(header):
    assert_reads_as(read(csv(f"{header},CPI", ENDS, levels(STOCK), CPI)), deflated(STOCK))
    history = read(csv(header, ENDS, levels(STOCK)), inflation=0.05)
    assert_reads_as(history, deflated(STOCK, 1.05 ** (1 / 12) - 1))


@pytest.mark.parametrize(
    "header", ["Date,Acme Real Return", "Date,Bovespa (real)", "Real Madrid shares\nDate,Close"]
)
def test_real_that_may_be_a_name_is_warned_of_and_never_overrules_an_option(header):
    file = csv(f"{header},CPI", ENDS, levels(BOND), CPI)
    assert_reads_as(read(file), BOND)
    assert warned(read(file), "part of a name")
    assert refusal(file, inflation=0.02).pointer == "/basis"
    assert_reads_as(read(file, basis="nominal"), deflated(BOND))
    assert not warned(read(file, basis="nominal"), "`basis`")


@pytest.mark.parametrize(
    "header",
    [
        "month,fund,CPI (previous month=100)",
        "month,fund,VPI (Vormonat = 100)",
        "month,fund,CPI (100 = preceding period)",
        "CPI: previous month = 100\n\nmonth,fund,CPI",
    ],
)
def test_chained_index_is_read_as_rates(header):
    assert_reads_as(read(csv(header, MONTHS, STOCK, 100 + 100 * INFLATION)), deflated(STOCK))


def test_index_chained_by_the_year_fits_yearly_rows_and_is_spread_over_months():
    header = "date,fund,CPI (same month of the previous year = 100)"
    yearly = read(csv(header, range(2000, 2008), STOCK[:8], 110))
    assert_reads_as(yearly, deflated(STOCK[:8], 0.1))
    monthly = read(csv(header, MONTHS, STOCK, 110))
    assert_reads_as(monthly, deflated(STOCK, 1.1 ** (1 / 12) - 1))
    assert warned(monthly, "taken as yearly")


@pytest.mark.parametrize(
    ("dates", "base"),
    [(range(2000, 2048), "previous month"), (MONTHS, "December of previous year")],
)
def test_index_chained_on_another_period_than_the_rows_is_refused(dates, base):
    file = csv(f"date,fund,CPI ({base} = 100)", dates, STOCK, 100 + 100 * INFLATION)
    assert "on one base" in refusal(file).detail


@pytest.mark.parametrize("title", ["Chained CPI (1999 = 100)", "CPI (previous base 1990=100)"])
def test_index_on_one_base_is_not_taken_for_a_chain(title):
    assert_reads_as(read(csv(f"month,fund,{title}", ENDS, STOCK, CPI)), deflated(STOCK))


def test_untitled_index_that_stays_near_100_is_warned_of():
    history = read(csv("month,fund,CPI", MONTHS, STOCK, 100 + 100 * INFLATION))
    assert warned(history, "previous period = 100")


@pytest.mark.parametrize("title", ["KPI", "IPCA", "Core PCE", "Cost of living"])
def test_national_titles_of_inflation_are_no_assets(title):
    assert_reads_as(read(csv(f"month,fund,{title}", ENDS, levels(STOCK), CPI)), deflated(STOCK))


def test_asset_that_moves_like_consumer_prices_is_warned_of():
    assert warned(read(csv("month,stock,Basket", ENDS, levels(STOCK), CPI)), "as calmly")
    assert not warned(read(csv("month,stock,Cash", ENDS, levels(STOCK), CPI)), "as calmly")
