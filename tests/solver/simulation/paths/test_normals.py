import numpy as np
import pytest
from scipy import special, stats

from stayfunded.simulation.paths import normals


def draw(count, key):
    return normals.draw_normals(np.uint64(key), count).astype(float)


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


@pytest.mark.parametrize("lag", [1, 2, 16_384, 4_000_000])
def test_draws_and_their_sizes_are_uncorrelated(sample, lag):
    pair = np.array([sample[:1_000_000], sample[lag : lag + 1_000_000]])
    for series in (pair, np.abs(pair)):
        assert abs(np.corrcoef(series)[0, 1]) < 0.004


def test_streams_of_neighbouring_keys_are_uncorrelated():
    assert abs(np.corrcoef(draw(1_000_000, 1), draw(1_000_000, 2))[0, 1]) < 0.004


def test_draws_are_box_and_mullers_of_splitmix64():
    bits = np.uint64(77) + np.arange(200_000, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, mixer in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1):
        bits = (bits ^ (bits >> shift)) * np.uint64(mixer)
    radius = np.sqrt(-2 * np.log(((bits >> 24) + 0.5) / 2**40))
    angle = np.abs((bits << 8).astype(np.int32) + 128.0) * np.pi / 2**31 - np.pi / 2
    sines, cosines = draw(400_000, 77).reshape(2, -1)
    clear = radius > 0.1  # nearer to 0, single precision rounds the uniform draw
    assert np.abs(sines - radius * np.sin(angle))[clear].max() < 2e-6
    assert np.abs(np.abs(cosines) - radius * np.cos(angle))[clear].max() < 2e-6
