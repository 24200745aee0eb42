import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from perinata.core.catalogue import OF_CTG
from perinata.core.ctg.report import as_json
from perinata.core.ctg.settings import CtgSettings
from perinata.core.ctg.windows import mend
from perinata.core.errors import InputError
from support.samples import analysed, bump, resting, seconds, simulated_signals


def from_epochs(pattern_ms, samples_each, minutes=9):
    return 60_000 / np.resize(np.repeat(pattern_ms, samples_each), minutes * 240)


def test_alternating_epochs_have_their_step_as_stv_and_delta():
    features = analysed(from_epochs([425, 431], 10)).features
    assert [features[name] for name in ("stv_ms", "delta_ms", "ii", "lti_ms")] == pytest.approx([6, 6, 0, 0], abs=1e-9)


def test_the_interval_index_is_the_sd_of_the_steps_over_their_mean():
    steps = np.resize([2, 6, 6, 2], 23)
    features = analysed(from_epochs([424, 426, 432, 426], 10)).features
    assert features["stv_ms"] == pytest.approx(steps.mean())
    assert features["ii"] == pytest.approx(steps.std(ddof=1) / steps.mean())


def test_a_steady_drift_has_closed_forms():
    per_s = 0.05
    features = analysed(60_000 / (420 + per_s * seconds(6))).features
    assert features["stv_ms"] == pytest.approx(2.5 * per_s)
    assert features["stv_epoch_ms"] == pytest.approx(3.75 * per_s, rel=1e-3)  # 3.75 s is not a whole number of samples
    assert features["delta_ms"] == pytest.approx(23 * 2.5 * per_s)
    assert features["lti_ms"] == pytest.approx(np.sqrt(2) * 35 * 2.5 * per_s, rel=1e-4)


@pytest.mark.parametrize(("band", "frequency_hz"), [("lf", 0.1), ("mf", 0.3), ("hf", 0.7)])
def test_a_sine_puts_half_its_squared_amplitude_in_its_band(band, frequency_hz):
    features = analysed(60_000 / (430 + 8 * np.sin(2 * np.pi * frequency_hz * seconds(9)))).features
    assert features[f"{band}_ms2"] == pytest.approx(32, rel=0.01)
    assert features[f"{band}_pct"] == pytest.approx(100, abs=1)


def test_the_band_ratio_of_two_sines():
    waves = sum(size * np.sin(2 * np.pi * hz * seconds(9)) for size, hz in ((8, 0.1), (4, 0.3)))
    assert analysed(60_000 / (430 + waves)).features["lf_over_mf_hf"] == pytest.approx(4, rel=0.02)


def test_features_take_every_second_sample_from_the_first():
    fhr_bpm = resting(6)
    fhr_bpm[1::2] += 3
    features = analysed(fhr_bpm).features
    assert features["fhr_mean_bpm"] == pytest.approx(fhr_bpm[::2].mean())
    assert features["fhr_std_bpm"] == pytest.approx(fhr_bpm[::2].std(ddof=1))


def test_variability_leaves_large_events_out():
    fhr_bpm = resting()
    with_events = fhr_bpm + bump(len(fhr_bpm), 610, 40, 30) + bump(len(fhr_bpm), 1200, 55, -40)
    assert analysed(with_events).features["stv_ms"] == pytest.approx(analysed(fhr_bpm).features["stv_ms"], rel=0.03)


@pytest.mark.parametrize(
    ("bad_samples", "usable"),
    [(range(5), True), (range(6), False), (range(0, 60, 10), True), (range(0, 70, 10), False)],
    ids=["5 in a row", "6 in a row", "5 %", "over 5 %"],
)
def test_a_window_is_usable_up_to_the_limits(bad_samples, usable):
    fhr_bpm = resting(3)
    fhr_bpm[[260 + 2 * sample for sample in bad_samples]] = np.nan
    assert analysed(fhr_bpm).windows["1min"].usable.tolist() == [True, usable, True]


def test_a_bad_sample_becomes_the_mean_of_the_nearest_five():
    assert mend(np.array([1, 2, 3, 4, np.nan, 6, 7, 80.0]))[4] == pytest.approx((2 + 3 + 4 + 6 + 7) / 5)


@pytest.mark.parametrize(
    ("fhr_bpm", "reason"),
    [
        (resting(0.5), "shorter than"),
        (np.full(2400, 140.0), "never changes"),
        (np.where(np.arange(2400) % 100 < 20, resting(10), np.nan), "too much bad signal"),
    ],
    ids=["short", "flat", "mostly lost"],
)
def test_what_cannot_be_measured_is_missing_with_a_reason(fhr_bpm, reason):
    result = analysed(fhr_bpm)
    for name in ("stv_ms", "lf_ms2", "sampen"):
        assert result.features[name] is None and reason in result.missing[name]
    assert reason in " ".join(result.warnings)


def test_the_last_minutes_keep_their_times_in_the_whole_recording():
    fhr_bpm = resting()
    report = as_json(analysed(fhr_bpm + bump(len(fhr_bpm), 1500, 40, 25), last_minutes=10), {})
    assert (report["duration_s"], report["windows"]["1min"][0]["start_s"]) == (1800, 1200)
    assert report["events"]["accelerations"][0]["start_s"] == pytest.approx(1500, abs=3)


@given(st.integers(0, 999), st.integers(1, 3000), st.floats(0, 1))
def test_any_length_and_loss_gives_valid_json_and_a_reason_for_each_gap(seed, length, loss):
    fhr_bpm, toco = (values[:length] for values in simulated_signals(seed, minutes=13))
    lost = np.repeat(np.random.default_rng(seed).random(length) < loss, 1 + seed % 50)[:length]
    result = analysed(np.where(lost | (fhr_bpm == 0), np.nan, fhr_bpm), toco)
    json.dumps(as_json(result, {}), allow_nan=False)
    assert list(result.features) == list(OF_CTG)
    assert {name for name, value in result.features.items() if value is None} == set(result.missing)


def test_settings_outside_their_limits_are_refused_by_name():
    with pytest.raises(InputError, match=r"template length.*1 to 4"):
        CtgSettings(entropy_m=9)
