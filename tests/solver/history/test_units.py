"""Rates in other units than their neighbours', and figures that are not an asset's."""

import pytest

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
)

MONTHS = ENDS[1:]


@pytest.mark.parametrize(
    ("stock", "inflation", "truth"),
    [
        (STOCK, 100 * INFLATION, INFLATION),
        (100 * STOCK, INFLATION, INFLATION),
        (STOCK, 50 * (INFLATION - 0.001), (INFLATION - 0.001) / 2),
        (STOCK, [f"{rate:.2%}" for rate in INFLATION], INFLATION),
    ],
    ids=["inflation in percent", "stock in percent", "low inflation", "marked inflation"],
)
def test_first_advice_on_mixed_units_gives_the_right_returns(stock, inflation, truth):
    file = csv("month,stock,inflation", MONTHS, stock, inflation)
    question = refusal(file)
    assert f"`units` to {question.choices[0]}" in question.detail
    assert_reads_as(read(file, units=question.choices[0]), deflated(STOCK, truth))


def test_percent_is_obeyed_with_a_warning_where_no_column_needs_it():
    history = read(csv("month,stock", MONTHS, STOCK), units="percent")
    assert_reads_as(history, STOCK / 100)
    assert warned(history, "too small to be in percent")


def test_small_returns_of_cash_stay_in_percent():
    history = read(csv("month,stock,cash", MONTHS, 100 * STOCK, BOND), units="percent")
    assert_reads_as(history, STOCK, BOND / 100)


@pytest.mark.parametrize("title", ["Fund (bps)", "Fund (bp)", "Fund in basis points", "fund_bps"])
def test_basis_points_are_read(title):
    history = read(csv(f"month,{title},Fee (bps)", MONTHS, (STOCK * 10_000).round(), 20))
    assert history.assets == ("fund",)
    assert_reads_as(history, STOCK)


@pytest.mark.parametrize(
    ("title", "first"),
    [
        ("Total Net Assets", 1e8),
        ("AUM (m)", 300),
        ("Fondsvolumen", 1e6),
        ("EUR/USD", 1.1),
        ("GBPUSD=X", 1.5),
        ("USD/JPY", 110),
        ("Exchange rate", 0.7),
    ],
)
def test_sizes_and_exchange_rates_are_assets_only_when_asked_for(title, first):
    file = csv(f"month,World TR,{title}", ENDS, levels(STOCK), levels(BOND, first))
    history = read(file, basis="real")
    assert_reads_as(history, STOCK)
    assert warned(history, "was left out")
    assert_reads_as(read(file, basis="real", columns=[title], values="levels"), BOND)


@pytest.mark.parametrize("title", ["BTC-USD", "XAU/USD", "World EUR/USD hedged", "Real Assets"])
def test_titles_that_only_resemble_those_stay_assets(title):
    file = csv(f"month,World TR,{title}", ENDS, levels(STOCK), levels(BOND))
    assert_reads_as(read(file, basis="real"), STOCK, BOND)
