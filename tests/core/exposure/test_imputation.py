from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from perinata.core.errors import InputError
from perinata.core.exposure.imputation import impute
from perinata.core.exposure.reading import read_diaries
from perinata.core.exposure.settings import PRESETS, ImputeSettings
from perinata.core.exposure.validation import donors_by_segment, validate
from perinata.core.simulate.diaries import simulate_diaries
from perinata.validation.nulls import exposure as nulls
from support.diaries import MONDAY, diaries_of

NAN = np.nan
UNCAPPED = ImputeSettings(winsor_sd=20)


def test_the_thesis_example_of_the_same_pattern_at_half_the_amount():
    diaries = diaries_of([[4, 2, NAN], [2, 1, 3], [4, 3, 0], [0, 5, 9]])
    assert impute(diaries, replace(UNCAPPED, neighbours=1)).amounts[0, 2] == 6


def test_donors_and_values_equal_a_plain_computation():
    random = np.random.default_rng(0)
    amounts = random.gamma(2, size=(60, 120)) * (random.random((60, 120)) < 0.4)
    amounts[random.random(amounts.shape) < 0.03] = NAN
    amounts[0] = np.nan_to_num(amounts[0])
    amounts[0, 50:55] = NAN
    around = np.r_[25:50, 55:80]
    theirs = amounts[:, around]
    hers = np.where(np.isnan(theirs), NAN, theirs[0])
    cosines = np.nansum(hers * theirs, 1) / np.sqrt(np.nansum(hers**2, 1) * np.nansum(theirs**2, 1))
    best = np.argsort(-np.where(np.isnan(amounts[:, 50:55]).any(axis=1), 0, cosines))[:5]
    weights, sizes = cosines[best] ** 2, (np.nansum(theirs, 1) / np.nansum(hers, 1))[best]
    filled = impute(diaries_of(amounts), UNCAPPED)
    assert filled.donors.rows[0].tolist() == best.tolist()
    scaled, trust = weights @ amounts[best, 50:55] / (weights @ sizes), np.average(weights, weights=weights)
    habits = np.array([amounts[0, around[around % 7 == day % 7]].mean() for day in range(50, 55)])
    np.testing.assert_allclose(filled.amounts[0, 50:55], trust * scaled + (1 - trust) * habits, atol=1e-4)
    singly = np.average(amounts[best, 50:55] / sizes[:, None], axis=0, weights=weights)
    for weighting, expected in {"thesis": singly, "own_mean": habits}.items():
        other = impute(diaries_of(amounts), replace(UNCAPPED, weighting=weighting))
        np.testing.assert_allclose(other.amounts[0, 50:55], expected, atol=1e-4)


def test_a_drinker_is_not_filled_from_abstainers_when_every_drinker_has_the_same_gap():
    saturdays = 3.0 * (np.arange(140) % 7 == 5)
    amounts = np.outer([1, 2, 0, 0], saturdays)
    amounts[:2, 20:70] = NAN
    filled = impute(diaries_of(amounts), UNCAPPED)
    np.testing.assert_array_equal(filled.amounts, np.outer([1, 2, 0, 0], saturdays))
    assert "No donor was found for 100 days" in filled.warnings[-1]


def test_a_smoker_who_goes_on_after_a_long_gap_is_not_filled_from_those_who_stopped():
    hers, stopped, went_on = [70] * 8 + [NAN] * 20 + [70] * 8, [70] * 8 + [0] * 28, [30, 40] * 18
    diaries = diaries_of([hers, stopped, went_on], substance="tobacco", step_days=7)
    assert impute(diaries, replace(PRESETS["tobacco"], neighbours=1)).amounts[0, 8:28].min() > 55


def test_weekdays_are_lined_up():
    lmps = MONDAY + np.arange(14)
    saturdays = 3.0 * ((lmps[:, None] - MONDAY + np.arange(100)) % 7 == 5)
    holed = saturdays.copy()
    holed[3, 40:54] = NAN
    np.testing.assert_array_equal(impute(diaries_of(holed, lmps), UNCAPPED).amounts, saturdays)


def test_an_empty_segment_takes_the_nearest_donors_unscaled():
    diaries = diaries_of([[0, 0, NAN], [0, 1, 2], [1, 1, 4], [9, 9, 9]])
    assert impute(diaries, replace(UNCAPPED, neighbours=2)).amounts[0, 2] == 3


def test_the_cap_comes_from_days_with_use_and_spares_observed_values():
    amounts = np.zeros((3, 200))
    amounts[:, ::10] = 5
    amounts[1, 100], amounts[0, 100] = 60, NAN
    filled = impute(diaries_of(amounts), ImputeSettings(neighbours=1, segment_days=325))
    used = amounts[amounts > 0]
    assert filled.cap == pytest.approx(used.mean() + 3 * used.std())
    assert filled.amounts[1, 100] == 60 and 5 <= filled.amounts[0, 100] <= filled.cap + 1e-4


def test_the_presets_leave_out_the_emptiest_diaries():
    amounts = np.zeros((4, 280))
    amounts[0, 1:202], amounts[1, :98], amounts[2, 1:201] = NAN, NAN, NAN
    filled = impute(diaries_of(amounts), PRESETS["alcohol"])
    assert [list(stage.excluded) for stage in filled.flow] == [[], ["W0"], ["W1"]]
    assert np.isnan(filled.amounts).sum(axis=1).tolist() == [201, 98, 0, 0]
    weekly = diaries_of([[7] * 4 + [NAN] * 6, [7] * 5 + [NAN] * 5], substance="tobacco", step_days=7)
    filled = impute(weekly, PRESETS["tobacco"])
    assert filled.included.tolist() == [False, True] and filled.amounts[1, 9] == 7
    assert "No donor was found for 5 weeks" in filled.warnings[-1]
    with pytest.raises(InputError, match="under 5 weeks"):
        impute(weekly.without(1), PRESETS["tobacco"])


@given(st.integers(0, 1000), st.integers(1, 12), st.integers(2, 90), st.floats(0, 0.9))
def test_observed_values_never_change_and_every_gap_is_filled(seed, women, days, unknown):
    random = np.random.default_rng(seed)
    amounts = random.poisson(random.gamma(0.5, size=(women, 1)), (women, days)).astype(float)
    amounts[:, 1:][random.random((women, days - 1)) < unknown] = NAN
    diaries = diaries_of(amounts, MONDAY + random.integers(0, 7, women))
    filled = impute(diaries, ImputeSettings(), threads=2)
    assert (filled.amounts[diaries.observed] == amounts[diaries.observed]).all()
    assert ((filled.amounts[diaries.missing] >= 0) & (filled.amounts[diaries.missing] <= filled.cap + 1e-4)).all()


@pytest.mark.parametrize("substance", PRESETS)
def test_the_total_hidden_by_the_interview_comes_back(substance):
    simulated = simulate_diaries(substance, 2500)
    filled = impute(simulated.diaries, PRESETS[substance])
    hidden = simulated.complete[filled.imputed]
    assert hidden.mean() > 1.5 * simulated.complete[simulated.diaries.observed].mean()
    assert filled.amounts[filled.imputed].sum() == pytest.approx(hidden.sum(), rel=0.15)
    np.testing.assert_array_equal(impute(simulated.diaries, PRESETS[substance], threads=3).amounts, filled.amounts)


def test_validation_hides_what_it_scores():
    noise = np.random.default_rng(0).poisson(4, (200, 120))
    short, long = validate(impute(diaries_of(noise), UNCAPPED))
    assert (short.steps, long.steps, list(long.by_neighbours)) == (5, 15, list(range(1, 11)))
    # Nothing predicts noise, whose SD is 2. K donors add at most a Kth of its variance.
    assert 2 < long.rmse(long.by_neighbours[10]) < 4.5**0.5 < long.rmse(long.by_neighbours[1]) < 8**0.5
    assert long.rmse(long.rivals["zero"]) == pytest.approx(20**0.5, rel=0.02)
    assert long.confusion(long.rivals["zero"]).tolist() == [[0, 0], [1000, 0]]


def test_the_rival_knows_her_use_around_the_run_and_not_only_that_of_the_whole_pregnancy():
    stopping = np.tile(np.where(np.arange(280) < 140, 6.0, 0), (20, 1))
    for trial in validate(impute(diaries_of(stopping), UNCAPPED)):
        assert trial.rmse(trial.rivals["own_mean"]) == 0


def test_donors_do_not_beat_her_own_mean_where_nothing_can(data):
    assert nulls.shuffled_diary_row(data, 3).holds


def test_donors_are_counted_by_segment_length():
    amounts = np.zeros((2, 14))
    amounts[1, 0], amounts[1, 10] = 1, NAN
    assert donors_by_segment(impute(diaries_of(amounts), UNCAPPED)) == [
        {"segment_days": 7, "donors": 1.5, "with_use": 0.5},
        {"segment_days": 14, "donors": 1, "with_use": 0},
    ]


def test_every_rival_is_beaten_on_the_public_diary(data):
    diaries = read_diaries(data / "tables" / "daily-amounts.csv", "tobacco")
    assert (len(diaries), diaries.observed.sum()) == (50, 5543)
    for trial in validate(impute(diaries, PRESETS["tobacco"])):
        assert trial.rmse(trial.by_neighbours[10]) < 0.85 * min(map(trial.rmse, trial.rivals.values()))
        assert trial.recovered_pct(trial.by_neighbours[10]) == pytest.approx(100, abs=15)
