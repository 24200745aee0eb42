import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

from perinata.core.measures import time_frequency
from perinata.core.measures.time_frequency import band_part, scalogram, wigner_ville, wigner_ville_total

FS = 6
TIME = np.arange(600 * FS) / FS
MAPS = pytest.mark.parametrize("transform", [scalogram, wigner_ville])


def width_at_half_height(x, y):
    return np.ptp(x[y >= y.max() / 2])


@MAPS
@pytest.mark.parametrize("hz", [0.02, 0.13, 0.9])
def test_a_sine_gives_half_its_squared_amplitude(transform, hz):
    power = transform(400 + 10 * np.sin(2 * np.pi * hz * TIME + 1), FS, FS).band(0, 3)
    assert np.median(power) == pytest.approx(50, rel=0.01)


@MAPS
def test_the_ridge_follows_a_chirp(transform):
    found = transform(np.sin(2 * np.pi * (0.05 * TIME + 0.001 * TIME**2 / 2)), FS, FS)
    ridge_hz = found.frequency_hz[found.power.argmax(axis=0)]
    assert ridge_hz[50:-50] == pytest.approx(0.05 + 0.001 * found.time_s[50:-50], rel=0.06)


def test_the_wigner_ville_distribution_has_the_papers_resolution():
    tone = wigner_ville(np.sin(2 * np.pi * TIME), FS, FS)
    hz = np.linspace(0.9, 1.1, 2001)
    assert width_at_half_height(hz, np.interp(hz, tone.frequency_hz, tone.power[:, 300])) == pytest.approx(0.03, 0.05)
    click = wigner_ville_total((np.arange(len(TIME)) == 1800).astype(float), FS)
    assert width_at_half_height(TIME, click) == pytest.approx(10.9, 0.05)


def test_the_total_is_the_sum_of_the_wigner_ville_distribution():
    values = np.random.default_rng(0).normal(size=len(TIME))
    assert wigner_ville_total(values, FS, FS) == pytest.approx(wigner_ville(values, FS, FS).power.sum(axis=0), rel=1e-3)


def test_fewer_times_change_no_value_of_the_scalogram():
    values = np.random.default_rng(0).normal(size=len(TIME))
    assert scalogram(values, FS, FS).power == pytest.approx(scalogram(values, FS).power[:, ::FS], abs=1e-6)


@pytest.mark.parametrize("row", [45, 55])
def test_the_scalogram_rises_and_falls_with_pywavelets(row):
    values = np.random.default_rng(0).normal(size=len(TIME))
    ours = scalogram(values, FS)
    centre, hz = time_frequency.MORLET_OMEGA / (2 * np.pi), np.sqrt(ours.edges_hz[row] * ours.edges_hz[row + 1])
    theirs = pywt.cwt(values, [centre * FS / hz], f"cmor2.0-{centre}", method="fft", precision=16)[0][0]
    assert np.corrcoef(ours.power[row, 300:-300], np.abs(theirs[300:-300]) ** 2)[0, 1] > 0.999


@given(st.integers(0, 1000))
def test_the_bands_powers_add_up_to_the_variance(seed):
    values = np.cumsum(np.random.default_rng(seed).normal(size=600))
    parts = [band_part(values, FS, *band) for band in ((0, 0.08), (0.08, 0.2), (0.2, 4))]
    assert sum(np.mean(part**2) for part in parts) == pytest.approx(values.var())
