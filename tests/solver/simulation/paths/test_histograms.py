from types import SimpleNamespace

import numpy as np
import pytest

from stayfunded.simulation.paths.histograms import AmountHistograms, MixHistograms
from stayfunded.simulation.results.simulation import PERCENTILES


def amount_percentiles(*blocks):
    histograms = AmountHistograms(1)
    for block in blocks:
        histograms.add(0, np.array(block, dtype=float), np.ones(len(block)))
    return histograms.percentiles()[0]


def add_mixes(histograms, row, mixes, wealth):
    ones = np.ones(len(mixes))
    menu = SimpleNamespace(weights=mixes, changes=0 * mixes)
    segments = np.arange(len(mixes), dtype=np.uint32)
    histograms.add(
        row, menu, SimpleNamespace(segment=segments, along=ones, wealth=wealth * ones), ones
    )


@pytest.mark.parametrize(("median", "spread"), [(1e-6, 2), (30, 0.001), (30, 0.5), (1e20, 10)])
def test_amounts_are_within_their_stated_resolution(median, spread):
    amounts = median * np.random.default_rng(0).lognormal(0, spread, 50_000)
    exact = np.percentile(amounts, PERCENTILES, method="inverted_cdf")
    assert amount_percentiles(*np.split(amounts, 5)) == pytest.approx(exact, rel=0.004)


def test_constant_amount_is_exact():
    assert amount_percentiles([1234.56] * 7).tolist() == [1234.56] * 5


def test_amounts_count_by_their_weights():
    histograms = AmountHistograms(1)
    histograms.add(0, np.array([1.0, 2.0, 4.0]), np.array([0.1, 0.2, 0.7]))
    assert histograms.percentiles()[0] == pytest.approx([1, 2, 4, 4, 4], rel=0.004)


def test_debts_count_as_exactly_nothing():
    assert amount_percentiles([-3] * 60 + [8] * 40).tolist() == [0, 0, 0, 8, 8]


def test_weights_leave_out_ruined_paths_and_keep_0_and_1_exact():
    held = np.concatenate([np.zeros(100), np.linspace(1e-9, 1 - 1e-9, 800), np.ones(100)])
    histograms = MixHistograms(2, 1)
    add_mixes(histograms, 0, held[:, None], 1.0)
    for row in range(2):
        add_mixes(histograms, row, np.full((5000, 1), 0.9), -1.0)
    [found], [empty] = histograms.percentiles()
    assert (found[0], found[-1]) == (0, 1)
    assert found == pytest.approx(np.percentile(held, PERCENTILES), abs=0.001)
    assert np.isnan(empty).all()


@pytest.mark.parametrize("assets", [2, 3])
def test_each_asset_is_ranked_on_its_own(assets):
    weights = np.random.default_rng(0).dirichlet(np.arange(1, assets + 1), 50_000)
    histograms = MixHistograms(1, assets)
    add_mixes(histograms, 0, weights, 1.0)
    exact = np.percentile(weights, PERCENTILES, axis=0).T
    assert histograms.percentiles()[0] == pytest.approx(exact, abs=0.001)
