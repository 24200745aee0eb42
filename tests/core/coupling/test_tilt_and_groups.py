from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.anova import AnovaRM

from perinata.core.cohort import sources
from perinata.core.coupling import groups
from perinata.core.coupling.feature_list import BLOCKS, tilt_name
from perinata.core.coupling.tilt import NoMarkError, TiltSettings, analyse_tilt, annotated_marks
from perinata.core.errors import InputError
from perinata.core.recording import Annotation
from perinata.core.simulate.coupling import Oscillators
from perinata.core.simulate.newborn_features import BIRTH, EXPOSURE, simulate_newborn_features

USUAL = TiltSettings()


@pytest.fixture
def swinging():
    """RR is 480 ms, and swings with breathing at 0.55 Hz by 20 ms until 100 s, and by 8 ms after."""
    beats_s = [0.1]
    while beats_s[-1] < 219:
        swing_s = 0.02 if beats_s[-1] < 100 else 0.008
        beats_s.append(beats_s[-1] + 0.48 + swing_s * np.sin(2 * np.pi * 0.55 * beats_s[-1] + 1))
    wave = np.cos(2 * np.pi * 0.55 * np.arange(0, 220, 1 / 25))
    return Oscillators(np.array(beats_s), np.arange(121) / 0.55, wave, 220).rhythms()


def test_each_block_has_the_values_of_a_planted_sine(swinging):
    tilt = analyse_tilt(swinging, 100, USUAL)
    assert [(b.segment.start_s, b.segment.end_s) for b in tilt.blocks.values()] == [
        (65, 95),
        (115, 145),
        (145, 175),
        (175, 205),
    ]
    for block, swing_ms in zip(tilt.blocks.values(), (20, 8, 8, 8), strict=True):
        assert block.values["rsa_ms"] == pytest.approx(swing_ms, rel=0.02)
        assert block.values["hf_ms2"] == pytest.approx(swing_ms**2 / 2, rel=0.06)
        assert block.values["rmssd_ms"] == pytest.approx(2**0.5 * swing_ms * np.sin(np.pi * 0.55 * 0.48), rel=0.02)
        assert block.values["breathing_hz"] == pytest.approx(0.55)
    assert tilt.blocks["T2"].values["qse"] < tilt.blocks["B"].values["qse"] and not tilt.warnings


def test_what_cannot_be_measured_is_missing_with_its_reason(swinging):
    late = analyse_tilt(swinging, 150, USUAL)
    assert np.isnan(list(late.blocks["T3"].values.values())).all() and "T3: The recording does not" in late.warnings[0]
    assert analyse_tilt(swinging, 31, USUAL).warnings[0] == "B: Normal RR intervals fill only 25 of its 30 s."
    alone = analyse_tilt(replace(swinging, breathing=None), 100, USUAL)
    assert np.isnan(alone.blocks["B"].values["rsa_ms"]) and alone.blocks["B"].values["rmssd_ms"] > 0
    assert "need a breathing channel" in alone.warnings[0]
    whole = np.arange(len(swinging.normal)) != 170
    broken = analyse_tilt(replace(swinging, unbroken=whole, normal=whole), 100, USUAL)
    assert np.isnan(broken.blocks["B"].values["hf_ms2"]) and broken.warnings == (
        "B: HF power would span a gap in the ECG.",
    )
    for at_s in (-1, 221, np.nan):
        with pytest.raises(InputError, match="from 0 to 220 s"):
            analyse_tilt(swinging, at_s, USUAL)


def test_marks_are_read_from_annotations(swinging):
    texts = ["Tilt 1", "head-up", "HUT_45", "tilt down", "end of tilt", "pre-tilt", "shut door", "stilt"]
    notes = [Annotation(10.0 * place, 0, text) for place, text in enumerate(texts, 1)]
    assert annotated_marks([*notes, Annotation(95, 5, "tilting"), Annotation(150, 120, "Head up")]) == [
        10,
        20,
        30,
        100,
        150,
    ]
    assert analyse_tilt(replace(swinging, annotations=(Annotation(100, 0, "tilt"),)), None, USUAL).at_s == 100
    with pytest.raises(NoMarkError):
        analyse_tilt(swinging, None, USUAL)


@pytest.fixture(scope="module")
def frame():
    rows = simulate_newborn_features(96, seed=0)
    return sources.from_rows([{"recording": row["subject"]} | row for row in rows], [], simulated=True)


def test_the_effect_of_16_lags_equals_statsmodels(frame):
    course = groups.transfer_course(frame, "quiet", "resp_to_rr", 15)
    long = pd.DataFrame(course.values).reset_index().melt("index", var_name="lag")
    expected = AnovaRM(long, "value", "index", ["lag"]).fit().anova_table["F Value"].iloc[0]
    assert next(iter(course.anova(None).tables.values()))[0]["F"] == pytest.approx(expected)
    tests = {row["Term"]: row for row in next(iter(course.anova(frame[BIRTH]).tables.values()))}
    by_birth = [course.values[frame[BIRTH].values == code].mean(axis=1) for code in range(3)]
    assert tests.keys() == {"Lag", "Lag × Born", "Born"}
    assert tests["Born"]["F"] == pytest.approx(stats.f_oneway(*by_birth).statistic)
    assert "Born is associated" in course.ancova_of_mean(frame[BIRTH], ["Hours of life"]).sentences[0]


def test_the_unexposed_respond_more_to_the_tilt(frame):
    course = groups.Course.of(frame, "RMSSD", "Block", {b: tilt_name(b, "rmssd_ms") for b in BLOCKS}).logarithm()
    exposed, unexposed = next(iter(course.anova_in_each(frame[EXPOSURE]).tables.values()))
    assert unexposed["p"] < 0.001 and exposed["Partial η²"] < unexposed["Partial η²"] / 3
    own = course.values[frame[EXPOSURE].values == 1]
    row = course.from_first().means(frame[EXPOSURE])[6]
    assert (row["Group"], row["Block"]) == ("unexposed", "T2")
    interval = stats.ttest_rel(own[:, 2], own[:, 0]).confidence_interval()
    assert (row["95 % CI from"], row["95 % CI to"]) == pytest.approx(interval)


def test_breathing_rate_mediates_the_state_and_not_the_hours_of_life(frame):
    assert (
        groups.mediation_of_state(frame, "resp_to_rr", 0, [BIRTH])
        .sentences[0]
        .startswith("There is an indirect effect")
    )
    other = groups.mediation_of(frame, "Hours of life", "quiet", "resp_to_rr", 0, [])
    assert other.sentences[0].startswith("There is no clear")
