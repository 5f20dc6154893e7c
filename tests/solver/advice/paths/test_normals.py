import numpy as np
import pytest
from scipy import special, stats

from stayfunded.advice.paths import normals


def draw(count, key):
    draws = np.empty(count)
    normals.fill_normals(draws, np.uint64(key))
    return draws


@pytest.fixture(scope="module")
def sample():
    return draw(8_000_000, key=2024)


def test_draws_fill_equally_likely_bins_evenly(sample):
    counts = np.bincount((special.ndtr(sample) * 1000).astype(int), minlength=1000)
    assert stats.chisquare(counts).pvalue > 0.001


@pytest.mark.parametrize("deviations", [-4.5, -4, -3, 3, 4, 4.5])
def test_tails_have_their_share(sample, deviations):
    expected = len(sample) * special.ndtr(-abs(deviations))
    assert abs(np.sum(sample / deviations > 1) - expected) < 4 * np.sqrt(expected)


@pytest.mark.parametrize("lag", [1, 2, 32_768])
def test_draws_and_their_sizes_are_uncorrelated(sample, lag):
    for series in (sample[:1_000_000], np.abs(sample[:1_000_000])):
        assert abs(np.corrcoef(series[lag:], series[:-lag])[0, 1]) < 0.004


def test_streams_of_neighbouring_keys_are_uncorrelated():
    assert abs(np.corrcoef(draw(1_000_000, 1), draw(1_000_000, 2))[0, 1]) < 0.004


def test_table_gives_the_exact_quantile_from_the_centre_to_the_farthest_tail():
    ranks = np.append(2.0 ** np.random.default_rng(0).uniform(0, 63, 100_000), [1, 2.0**63])
    draws = -ranks
    normals._to_quantiles(draws, normals._quantile_lines())
    assert np.abs(draws - special.ndtri(ranks / 2.0**64)).max() < 2e-6
