import neurokit2
import numpy as np
import pytest

from perinata.core.measures.phase import TURN, event_phase, fit_phases, locking_index, wave_phase
from perinata.core.measures.quadratic_entropy import quadratic_sample_entropy


def test_a_phase_grows_by_a_turn_between_events_and_is_unknown_elsewhere():
    phase = event_phase(np.array([1.0, 2, 4, 5]), np.array([True, False, True]), np.array([0.5, 1.25, 3, 4.5, 6]))
    np.testing.assert_allclose(phase / TURN, [np.nan, 0.25, np.nan, 2.5, np.nan])


def test_the_phase_of_a_skewed_drifting_wave_runs_evenly():
    times_s = np.arange(0, 120, 1 / 25)
    truth = TURN * 0.7 * times_s
    wave = np.cos(truth) + 0.3 * np.sin(2 * truth) + 3 * np.sin(TURN * 0.01 * times_s)
    assert np.std((wave_phase(wave, 25, 0.7) - truth)[250:-250]) < 0.02  # the Hilbert angle's is 0.2


def test_the_locking_index_follows_its_definition():
    rng = np.random.default_rng(0)
    first = np.cumsum(rng.uniform(0, 0.3, 400))
    second = first + np.cumsum(rng.normal(0, 0.2, 400))
    second[305] = np.nan
    expected = []
    for start in range(0, 301, 10):
        bins, window = first[start : start + 100] % TURN // (TURN / 10), second[start : start + 100]
        expected.append(np.mean([abs(np.exp(1j * window[bins == each]).mean()) for each in np.unique(bins)]))
    np.testing.assert_allclose(locking_index(first, second, 10, 10, 10), expected)


def test_planted_coupling_functions_are_recovered():
    phases = np.zeros((20_000, 2))
    for n, (a, b) in enumerate(phases[:-1]):
        phases[n + 1] = a + 0.01 * (13 + 0.6 * np.cos(b)), b + 0.01 * (3.7 + 0.1 * np.sin(2 * a - b))
    phases[5000:5100, 0] = np.nan
    model, grid = fit_phases(*phases.T, 100, 1, 3), np.linspace(0, TURN, 9)
    assert model.strengths == pytest.approx((0.6 / 2**0.5, 0.2 / 2**0.5), rel=1e-6)
    assert model.directionality == pytest.approx(-0.5) and model.locking < 0.2
    on_first, on_second = model.functions(grid)
    np.testing.assert_allclose(on_first, np.tile(0.6 * np.cos(grid), (9, 1)), atol=1e-6)
    np.testing.assert_allclose(on_second, 0.1 * np.sin(2 * grid[:, None] - grid), atol=1e-6)


def test_qse_is_sample_entropy_plus_the_log_of_the_width():
    values = np.random.default_rng(0).normal(480, 12, 1500)
    tolerance = 0.1 * values.std(ddof=1)
    peer = neurokit2.entropy_sample(values, dimension=1, tolerance=tolerance)[0] + np.log(2 * tolerance)
    assert quadratic_sample_entropy(values) == pytest.approx(peer)
    assert peer == pytest.approx(np.log(2 * 12 * np.sqrt(np.pi)), abs=0.06)  # a Gaussian's quadratic entropy


def test_qse_grows_its_tolerance_until_five_pairs_match():
    # The pairs of (0, 1), (1, 3), (3, 6), (6, 10) lie 2, 3, 4, 5, 7 and 9 apart; all six first values are within 7.
    assert quadratic_sample_entropy(np.array([0.0, 1, 3, 6, 10]), 0.1, 5) == pytest.approx(np.log(6 / 5) + np.log(14))
    assert np.isnan(quadratic_sample_entropy(np.array([0.0, 1, np.nan, 6, 10]), 0.1, 5))
    assert np.isnan(quadratic_sample_entropy(np.ones(50)))


@pytest.mark.parametrize("step_ms", [1e-6, 2, 4, 8])
def test_the_qse_of_a_block_is_steady_and_does_not_hang_on_the_ecg_s_rate(step_ms):
    blocks = step_ms * np.round(np.random.default_rng(0).normal(490, 12, (100, 60)) / step_ms)
    found = [quadratic_sample_entropy(each) for each in blocks]
    assert np.mean(found) == pytest.approx(np.log(2 * 12 * np.sqrt(np.pi)), abs=0.06) and np.std(found) < 0.22
