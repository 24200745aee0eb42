import numpy as np
import pymultifracs
import pytest

from perinata.core.measures.leaders import wavelet_leaders
from perinata.core.simulate.fractals import fractional_brownian_motion, multifractal_random_walk


def cumulants(values, first=5, last=12, bridged=None):
    return wavelet_leaders(values, bridged).within(first, last).log_cumulants()


@pytest.mark.parametrize("hurst", [0.3, 0.7])
def test_the_simulated_motion_spreads_as_its_exponent_says(hurst):
    walk = fractional_brownian_motion(2**16, hurst, np.random.default_rng(0))
    assert np.mean((walk[16:] - walk[:-16]) ** 2) == pytest.approx(16 ** (2 * hurst), rel=0.1)


@pytest.mark.parametrize("hurst", [0.3, 0.5, 0.7, 0.9])
def test_fractional_brownian_motion_gives_its_exponent_in_ten_minute_windows(hurst):
    rng = np.random.default_rng(0)
    c1, c2 = np.mean([cumulants(fractional_brownian_motion(4800, hurst, rng)) for _ in range(60)], axis=0)
    assert c1 == pytest.approx(hurst, abs=0.05) and c2 == pytest.approx(0, abs=0.015)


@pytest.mark.parametrize("intermittency", [0.2, 0.3])
def test_a_multifractal_random_walk_gives_its_parameters(intermittency):
    rng = np.random.default_rng(0)
    c1, c2 = np.mean([cumulants(multifractal_random_walk(2**16, 0.7, intermittency, rng)) for _ in range(12)], axis=0)
    assert c1 == pytest.approx(0.7 + intermittency**2, abs=0.04)
    assert c2 == pytest.approx(-(intermittency**2), abs=0.015)


@pytest.mark.parametrize(("hurst", "intermittency", "first"), [(0.5, 0, 3), (0.7, 0.25, 3), (0.7, 0.25, 5)])
def test_the_log_cumulants_agree_with_pymultifracs(hurst, intermittency, first):
    walk = multifractal_random_walk(2**16, hurst, intermittency, np.random.default_rng(1))
    leaders = pymultifracs.wavelet_analysis(walk).get_leaders(np.inf)
    theirs = pymultifracs.mfa(leaders, [(first, 11)], "Nj", estimates="c", check_regularity=False).cumulants
    assert cumulants(walk, first, 11) == pytest.approx((theirs.c1.item(), theirs.c2.item()), abs=0.025)


def test_the_singularity_spectrum_is_the_log_cumulants_parabola():
    leaders = wavelet_leaders(multifractal_random_walk(2**16, 0.7, 0.25, np.random.default_rng(0))).within(3, 12)
    (c1, c2), orders = leaders.log_cumulants(), np.array([-1.0, 0, 1])
    h, dimension = leaders.singularity_spectrum(orders)
    assert h == pytest.approx(c1 + c2 * orders, abs=0.01)
    assert dimension == pytest.approx(1 + c2 * orders**2 / 2, abs=0.01)


def test_a_bridged_gap_is_not_taken_for_smoothness():
    walk = fractional_brownian_motion(4800, 0.5, np.random.default_rng(0))
    gapped, bridged = walk.copy(), np.zeros(len(walk), dtype=bool)
    gapped[2000:2200], bridged[2000:2200] = np.linspace(walk[2000], walk[2200], 200), True
    assert cumulants(gapped, 3, bridged=bridged) == pytest.approx(cumulants(walk, 3), abs=0.02)


def test_a_flat_series_has_no_leaders():
    assert wavelet_leaders(np.full(4800, 400.1)).within(3, 12) is None
