import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import beta
from sklearn import metrics

from perinata.core.learning.curves import at_threshold, calibration_points
from perinata.core.learning.delong import auc_with_interval, paired_p
from perinata.core.learning.findings import youden_cut_off
from perinata.core.learning.scores import Verdicts, majority, score, voted
from perinata.core.learning.winner import corrected
from perinata.validation.nulls import learning as nulls


def guessed(targets, seed, skill=0):
    count = targets.max() + 1
    odds = np.random.default_rng(seed).random((len(targets), count)).round(1) + 0.1 + skill * np.eye(count)[targets]
    probabilities = odds / odds.sum(axis=1, keepdims=True)
    return Verdicts(
        tuple("abcd"[:count]), targets, np.arange(len(targets)), probabilities, probabilities.argmax(axis=1)
    )


def test_delong_and_youden_are_those_of_r(data):
    table, expected = pd.read_csv(data / "tables/asah.csv"), json.loads((data / "expected/r.json").read_text())["roc"]
    targets, subjects = 1 * (table["outcome"] == "Poor").to_numpy(), np.arange(len(table))
    s100b, ndka = (np.outer(table[name], [-1, 1]) for name in ("s100b", "ndka"))
    auc, interval = auc_with_interval(targets, s100b, subjects)
    assert [auc, *interval] == pytest.approx([expected["auc_s100b"], *expected["ci_s100b"]], abs=1e-7)
    assert paired_p(targets, s100b, ndka, subjects) == pytest.approx(expected["paired_p"], abs=1e-7)
    for sign in (1, -1):
        found = youden_cut_off(sign * s100b[:, 1], targets, subjects)
        assert found["above"] == (sign > 0)
        found["threshold"] = sign * found["cut_off"]
        assert {key: found[key] for key in expected["youden_s100b"]} == pytest.approx(expected["youden_s100b"])


def test_repeating_a_subjects_rows_does_not_narrow_the_intervals():
    once = guessed(np.arange(80) % 2, 0, skill=0.3)
    rows = np.repeat(np.arange(80), 5)
    one, five = (
        score(once),
        score(Verdicts(once.classes, once.targets[rows], rows, once.probabilities[rows], once.called[rows])),
    )
    assert five.auc_interval == pytest.approx(one.auc_interval)
    assert five.intervals["accuracy"] == pytest.approx(one.intervals["accuracy"], abs=0.02)


@given(st.integers(2, 4), st.integers(0, 1000))
def test_scores_are_scikit_learns(count, seed):
    said = guessed(np.arange(60) % 7 % count, seed, skill=0.3)
    found, pair, average = score(said), (said.targets, said.called), "binary" if count == 2 else "macro"
    ranking = said.probabilities[:, 1] if count == 2 else said.probabilities
    assert found.auc == pytest.approx(metrics.roc_auc_score(said.targets, ranking, multi_class="ovr"), abs=2e-3)
    assert (found.ppv, found.sensitivity, found.f1) == pytest.approx(
        metrics.precision_recall_fscore_support(*pair, average=average)[:3]
    )
    assert found.balanced_accuracy == pytest.approx(metrics.balanced_accuracy_score(*pair))
    assert found.confusion == metrics.confusion_matrix(*pair).tolist()


def test_a_shares_interval_is_jeffreys_and_five_of_five_is_not_certain():
    targets, called = np.repeat([0, 1], [40, 5]), np.repeat([0, 1], [30, 15])
    found = score(Verdicts(("a", "b"), targets, np.arange(45), np.eye(2)[called], called))
    assert (found.specificity, found.npv) == (0.75, 1)
    assert found.intervals["specificity"] == pytest.approx(beta.interval(0.95, 30.5, 10.5), abs=0.015)
    assert found.intervals["sensitivity"] == pytest.approx((beta.ppf(0.025, 5.5, 0.5), 1), abs=0.04)


def test_a_class_that_is_never_called_has_no_ppv():
    found = score(majority(("a", "b"), 1 * (np.arange(30) < 10), np.arange(30)))
    assert (found.auc, found.ppv, found.intervals["ppv"]) == (0.5, None, None)


def test_the_luckiest_of_many_guessers_is_brought_back_to_chance():
    apparent, honest = [], []
    for run in range(8):
        rivals = [guessed(np.arange(80) % 2, 20 * run + seed) for seed in range(20)]
        best = score(max(rivals, key=lambda each: metrics.roc_auc_score(each.targets, each.probabilities[:, 1])))
        apparent.append(best.auc)
        honest.append(corrected(rivals, best, 0).auc)
    assert np.mean(apparent) > 0.59 and np.mean(honest) == pytest.approx(0.5, abs=0.04)


def test_a_clear_winner_keeps_its_score():
    rivals = [guessed(np.arange(300) % 2, seed, skill=0.4 * (seed == 0)) for seed in range(5)]
    assert corrected(rivals, score(rivals[0]), 0).auc == pytest.approx(score(rivals[0]).auc, abs=0.01)


def test_the_vote_follows_the_most_visits_and_a_tie_the_probabilities():
    chances = np.array([0.6, 0.6, 0.01, 0.9, 0.4])
    visits = (np.array([0, 0, 0, 1, 1]), np.column_stack((1 - chances, chances)), 1 * (chances > 0.5))
    assert voted(Verdicts(("a", "b"), np.array([0, 0, 0, 1, 1]), *visits)).called.tolist() == [1, 1]
    assert voted(Verdicts(("a", "b"), np.array([0, 0, 1, 1, 1]), *visits)) is None


def test_predictive_values_follow_bayes():
    is_class, probabilities = np.repeat([True, False], 10), np.repeat([0.9, 0.1, 0.9, 0.1], [9, 1, 2, 8])
    point = at_threshold(is_class, probabilities, 0.5, prevalence=0.05)
    assert (point.ppv, point.npv) == pytest.approx((0.045 / (0.045 + 0.19), 0.76 / 0.765))
    assert at_threshold(is_class, probabilities, 1, 0.05).ppv is None
    assert at_threshold(is_class, probabilities, 0, 0.05).npv is None


def test_true_probabilities_lie_on_the_calibration_line():
    rng = np.random.default_rng(0)
    probabilities = rng.random(20_000)
    said, seen, low, high = calibration_points(rng.random(20_000) < probabilities, probabilities)
    assert seen == pytest.approx(said, abs=0.03) and (low < seen).all() and (seen < high).all()


@pytest.mark.parametrize("skill", [0, 0.5, 9])
@pytest.mark.parametrize("count", [2, 3])
def test_every_interval_has_width_and_holds_its_estimate(skill, count):
    rivals = [guessed(np.arange(30) % count, seed, skill) for seed in range(2)]
    best, plain = score(rivals[0]), score(majority(rivals[0].classes, rivals[0].targets, rivals[0].subjects))
    pairs = [(each.auc, each.auc_interval) for each in (best, plain, corrected(rivals, best, 0))]
    pairs += [(getattr(each, name), ends) for each in (best, plain) for name, ends in each.intervals.items() if ends]
    assert all(low <= value <= high and high - low > 0.02 for value, (low, high) in pairs)


def test_a_fixed_models_intervals_cover_and_its_paired_test_keeps_its_level():
    rng = np.random.default_rng(0)
    assert all(row.holds for row in nulls.tallied(lambda case: nulls.fixed_model(rng, case), nulls.FIXED, 50))


def test_cross_validated_intervals_cover_chance():
    """The classifier is the difference of the classes' means, which is quick."""
    rng, targets, folds, held = np.random.default_rng(0), np.arange(60) % 2, np.arange(60) // 2 % 10, {}
    for _ in range(300):
        values = rng.normal(size=(60, 6))
        leads = np.array([(2 * targets[folds != fold] - 1) @ values[folds != fold] for fold in range(10)])
        chances = 1 / (1 + np.exp(-(values * leads[folds]).sum(axis=1) / 50))
        said = (("a", "b"), targets, np.arange(60), np.column_stack((1 - chances, chances)), 1 * (chances > 0.5))
        for allowed in (False, True):
            low, high = score(Verdicts(*said, cross_validated=allowed)).auc_interval
            held.setdefault(allowed, []).append(low <= 0.5 <= high)
    assert np.mean(held[False]) < 0.9 and np.mean(held[True]) > 0.92
