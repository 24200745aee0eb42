import json

import numpy as np
import pytest

from perinata.core.catalogue import FEATURES
from perinata.core.preterm.feature_list import METHODS
from perinata.core.preterm.report import as_columns, as_json
from perinata.core.simulate.fractals import fractional_brownian_motion
from perinata.core.simulate.preterm import Spell, simulate_beats
from support.preterm import analysed, beats_following


def with_spells(minutes, *onsets_min, **options):
    return analysed(simulate_beats(minutes, spells=[Spell(60 * at, 60 * at + 20) for at in onsets_min]), **options)


def starts(result, scheme):
    return [window.start_s for window in result.schemes[scheme].windows]


@pytest.mark.parametrize(
    ("hz", "band"), [(0.02, "vlf"), (0.07, "vlf"), (0.09, "lf"), (0.14, "lf"), (0.19, "lf"), (0.25, "hf"), (1.0, "hf")]
)
def test_all_three_spectra_give_half_the_squared_amplitude_of_a_sine_in_the_beats(hz, band):
    features = analysed(beats_following(lambda t: 400 + 10 * np.sin(2 * np.pi * hz * t))).schemes["PB"].features
    assert [features[f"{method}_{band}_ms2"] for method in METHODS] == pytest.approx([50] * 3, rel=0.05)
    assert (features["rr_mean_ms"], features["rr_sd_ms"]) == pytest.approx((400, 50**0.5), rel=0.02)


def test_as_published_a_straight_line_between_beats_loses_what_theory_says():
    beats_s = beats_following(lambda t: 400 + 5 * np.sin(2 * np.pi * 0.8 * t))
    features = analysed(beats_s, spectra="published").schemes["PB"].features
    expected = 12.5 * (np.sinc(0.32) ** 4 + np.sinc(0.68) ** 4)
    assert [features[f"{method}_hf_ms2"] for method in METHODS] == pytest.approx([expected] * 3, rel=0.05)


def test_the_ratios_of_three_sines():
    beats_s = beats_following(lambda t: 400 + np.dot([12, 6, 3], np.sin(2 * np.pi * np.array([0.03, 0.13, 0.5]) * t)))
    features = analysed(beats_s).schemes["PB"].features
    for method in METHODS:
        ratios = [
            features[f"{method}_{n}"] for n in ("vlf_over_lf", "lf_over_hf", "lf_of_lf_hf_pct", "lf_of_vlf_lf_pct")
        ]
        assert ratios == pytest.approx([4, 4, 80, 20], rel=0.05)


def test_welchs_bands_follow_a_chirp_from_window_to_window():
    beats_s = beats_following(lambda t: 400 + 10 * np.sin(2 * np.pi * (0.01 * t + 0.0001 * t**2 / 2)), minutes=51)
    windows = analysed(beats_s).schemes["PB"].windows
    for method in METHODS:
        powers = [windows[at].features[f"{method}_{band}_ms2"] for at, band in ((0, "vlf"), (2, "lf"), (4, "hf"))]
        assert powers == pytest.approx([50] * 3, rel=0.1)


@pytest.mark.parametrize(("rate", "last"), [("6", 8), ("8", 8), ("12", 9)])
def test_the_hurst_exponent_of_the_beats_at_each_rate(rate, last):
    walk = fractional_brownian_motion(30_000, 0.6, np.random.default_rng(0))
    result = analysed(np.cumsum(0.4 + 0.02 * (walk - walk.mean()) / walk.std()), fractal_hz=rate)
    assert result.schemes["PB"].features["c1_j5"] == pytest.approx(0.6, abs=0.06)
    assert result.scales == {"j3": [3, last], "j5": [5, last]}


def test_the_three_schemes():
    result = with_spells(75, 5, 50, 54, 70)
    first, second, third, _ = result.bradycardias
    assert starts(result, "WB") == [first.start_s, second.start_s, third.start_s]
    assert starts(result, "PB") == [first.end_s + 10, third.end_s + 10]
    assert starts(result, "BB") == pytest.approx(first.end_s + np.array([600, 1200, 1800]))
    sds = {name: scheme.features["rr_sd_ms"] for name, scheme in result.schemes.items()}
    assert sds["WB"] > 3 * sds["PB"] and not result.warnings
    assert sds["BB"] == sorted(window.features["rr_sd_ms"] for window in result.schemes["BB"].windows)[1]


def test_without_a_bradycardia_pb_takes_the_whole_recording_around_its_gaps():
    result = with_spells(35, lost=(700, 800))
    assert starts(result, "PB") == [0, 780, 1380] and result.schemes["PB"].windows[1].fault_pct > 3
    line = json.loads(json.dumps(as_json(result, {}), allow_nan=False))
    assert [len(features) for features in line["features"].values()] == [27] * 3
    assert set(line["features"]["BB"].values()) == set(line["features"]["WB"].values()) == {None}
    assert "There is no bradycardia" in line["warnings"][0]
    assert as_columns(result).keys() == {name for name in FEATURES if name.startswith("preterm_")}


def test_a_scheme_without_its_own_windows_says_what_it_took_or_why_it_has_none():
    crowded, single = with_spells(25, 2, 8, 14, 20), with_spells(35, 5)
    assert len(starts(crowded, "PB")) == 3 and "further bradycardia" in crowded.warnings[0]
    assert crowded.warnings[1].startswith("BB has no features. No ten minutes")
    assert len(starts(single, "BB")) == 1 and "follow the last one" in single.warnings[0]


def test_a_short_gap_changes_little():
    beats_s = beats_following(lambda t: 400 + 10 * np.sin(2 * np.pi * 0.13 * t))
    window = analysed(beats_s, lost=(200, 225)).schemes["PB"].windows[0]
    assert [window.features[f"{method}_lf_ms2"] for method in METHODS] == pytest.approx([50] * 3, rel=0.1)


@pytest.mark.parametrize("start_s", [0, 60_000])
def test_a_fixed_rate_has_no_ratios_and_no_exponents(start_s):
    result = analysed(start_s + np.arange(0, 1300, 0.4))
    features = result.schemes["PB"].features
    assert features["cwt_lf_ms2"] == pytest.approx(0) and features["cwt_lf_over_hf"] is features["c1_j3"] is None
    assert "hardly varies" in result.warnings[-1]
