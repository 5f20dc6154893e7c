"""docs/suitability.md, and the script that makes its tables."""

import json
import re

import pytest

import stayfunded
from benchmarks import suitability
from benchmarks.suitability import HOUSEHOLDS

PAGE = suitability.PAGE.read_text("utf-8")
STARTING = "**Starting settings**"
PATHS = 20_000
NOISE = 0.012  # four standard errors of a chance of 0.8, on that many paths


@pytest.fixture(scope="module", params=HOUSEHOLDS)
def compared(request):
    return request.param, suitability.compare(HOUSEHOLDS[request.param], PATHS)


def percentages(table):
    return [float(figure) / 100 for figure in re.findall(r"([\d.]+)% \|", table)]


def test_the_page_has_the_scripts_figures(compared):
    name, outcomes = compared
    rewritten = suitability.with_table(PAGE, name, suitability.table(outcomes))
    assert re.sub(r"[\d,.]+", "", rewritten) == re.sub(r"[\d,.]+", "", PAGE)
    assert percentages(rewritten) == pytest.approx(percentages(PAGE), abs=NOISE)


def test_the_starting_settings_keep_their_limit_and_beat_60_40(compared):
    _, outcomes = compared
    starting, conventional = outcomes[STARTING], outcomes["60/40"]
    assert starting.equity_now < starting.equity_after_fall <= suitability.MAX_EQUITY + 1e-6
    assert starting.lasts > conventional.lasts
    assert starting.shortfall < conventional.shortfall
    assert starting.lasts_if_uncertain < starting.lasts


def test_only_the_volatility_limit_diversifies_a_widow_who_is_far_behind():
    widow = HOUSEHOLDS["widow"]
    held = {
        title: stayfunded.solve(plan).allocation(year=1, wealth=250_000)["weights"]
        for title, plan in suitability.plans_of(widow)
    }
    assert held["`groups`: equity to 60%"]["emerging markets"] == pytest.approx(0.6, abs=0.01)
    assert widow.equity_in(held["`shortfall_weight` 1"]) == pytest.approx(1)
    assert max(held[STARTING].values()) < 0.3


def test_the_page_recommends_the_settings_that_it_measures():
    [block] = re.findall(r"```json\n(.*?)```", PAGE, re.DOTALL)
    couple = HOUSEHOLDS["couple"]
    assert couple.plan | json.loads(block) == dict(suitability.plans_of(couple))[STARTING]
