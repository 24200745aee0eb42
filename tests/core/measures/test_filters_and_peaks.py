import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from scipy.interpolate import CubicSpline

from perinata.core.ctg.wmfb import _upsample
from perinata.core.measures.filters import band_pass, decimate, low_pass
from perinata.core.measures.peaks import hills

WALK = 140 + np.random.default_rng(0).standard_normal(3000).cumsum()


def by_scipy(sections, padding):
    return signal.sosfiltfilt(sections, WALK, padtype="even", padlen=padding)


@pytest.mark.parametrize("order", range(1, 6))
@pytest.mark.parametrize("cutoff_hz", [0.02, 0.5, 1.9])
def test_the_low_pass_equals_scipy_s(order, cutoff_hz):
    expected = by_scipy(signal.butter(order, cutoff_hz, fs=4, output="sos"), int(4 / cutoff_hz))
    np.testing.assert_allclose(low_pass(WALK, cutoff_hz, 4, order), expected, atol=1e-8, rtol=0)


def test_the_band_pass_and_the_decimation_equal_scipy_s():
    expected = by_scipy(signal.butter(1, (3, 7), "bandpass", fs=240, output="sos"), 80)
    np.testing.assert_allclose(band_pass(WALK, 3, 7, 240), expected, atol=1e-8, rtol=0)
    expected = by_scipy(signal.cheby1(8, 0.05, 0.8 / 24, output="sos"), 240)[::24] * 10 ** (0.05 / 10)
    np.testing.assert_allclose(decimate(WALK, 24), expected, atol=1e-8, rtol=0)
    with pytest.raises(ValueError, match="half of 4 Hz"):
        low_pass(WALK, 2, 4)


@pytest.mark.parametrize("count", [2, 3, 4, 5, 50])
def test_the_baseline_s_spline_equals_scipy_s(count):
    places = np.arange(24 * (count - 1) + 1) / 24
    np.testing.assert_allclose(_upsample(WALK[:count], len(places)), CubicSpline(range(count), WALK[:count])(places))


@given(st.integers(0, 999), st.integers(1, 8), st.integers(2, 60), st.floats(0.1, 3))
def test_hills_are_scipy_s_peaks(seed, apart, reach, least_rise):
    rng = np.random.default_rng(seed)
    values = np.repeat(rng.standard_normal(150).cumsum(), rng.integers(1, 5, 150))
    limits = {"plateau_size": (1, apart), "distance": apart, "wlen": 2 * (reach + 2), "prominence": least_rise}
    peaks, found = signal.find_peaks(values, width=0, rel_height=0.8, **limits)
    expected = np.column_stack([peaks, found["prominences"], found["left_ips"], found["right_ips"]])
    np.testing.assert_allclose(np.reshape(hills(values, least_rise, apart, reach + 2, 0.8), (-1, 4)), expected)


def test_a_ctg_needs_none_of_the_slow_imports():
    slow = {"scipy.signal", "scipy.stats", "scipy.interpolate", "pandas"}
    script = "import sys, perinata.cli.main, perinata.core.ctg.report; print(*sys.modules)"
    assert not slow & set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
