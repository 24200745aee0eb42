import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.metrics import adjusted_rand_score, silhouette_score

from perinata.core.cohort.frame import CLASS, FEATURE, OTHER, Column
from perinata.core.errors import InputError
from perinata.core.phenotypes import study
from perinata.core.phenotypes.cloud import single_clouds
from perinata.core.phenotypes.clustering import cluster_rows, compare
from perinata.core.phenotypes.cutting import METHODS
from perinata.core.phenotypes.scores import COMPOSITE, prepare
from perinata.core.simulate.toddlers import PHENOTYPES, SCORES, simulate_toddlers
from perinata.validation.nulls import phenotypes as nulls


def test_silhouette_and_dunn_are_those_of_r(data):
    expected = json.loads((data / "expected/r.json").read_text())["average_linkage"]
    iris = pd.read_csv(data / "tables/iris.csv").filter(regex="Sepal|Petal")
    points = prepare({name: iris[name].to_numpy() for name in iris}, list(iris), winsor_sd=None).points
    indices = [each.indices for each in compare(points, ["average"]).partitions[:5]]
    assert [each.silhouette for each in indices] == pytest.approx(expected["silhouette"], abs=1e-7)
    assert [each.dunn for each in indices] == pytest.approx(expected["dunn"], abs=1e-7)


def test_the_indices_of_four_points_worked_by_hand():
    indices = compare(np.array([[0.0], [1], [10], [12]]), ["average"]).choose(groups=2).indices
    assert indices.connectivity == pytest.approx(4 * (1 / 2 + 1 / 3))
    assert indices.dunn == pytest.approx(9 / 2)
    assert indices.silhouette == pytest.approx(np.mean([10 / 11, 9 / 10, 7.5 / 9.5, 9.5 / 11.5]))


@given(st.integers(0, 1000), st.integers(9, 30))
def test_tied_scores_are_still_cut_into_every_number_of_groups(seed, rows):
    points = np.random.default_rng(seed).integers(0, 3, (rows, 2)).astype(float)
    most = min(len(np.unique(points, axis=0)), 8)
    partitions = compare(points, ["average"]).partitions
    assert [each.groups for each in partitions] == list(range(2, most + 1))
    assert all(each.sizes == sorted(each.sizes, reverse=True) for each in partitions)


def test_scores_are_composed_adjusted_winsorized_and_scaled_in_that_order():
    rng = np.random.default_rng(0)
    age, a, b = rng.normal(38, 3, 80), rng.normal(5, 2, 80), rng.normal(50, 9, 80)
    score = 2 * age + rng.normal(size=80)
    score[3] += 40
    scores = prepare({"age": age, "a": a, "b": b, "score": score}, ["score"], autism=["a", "b"], age="age")
    assert scores.names == ("score", COMPOSITE)
    for made, values in zip(scores.points.T, (score, stats.zscore(a) + stats.zscore(b)), strict=True):
        residuals = stats.zscore(values - np.polyval(np.polyfit(age, values, 1), age), ddof=1)
        assert made == pytest.approx(stats.zscore(residuals.clip(-2.5, 2.5), ddof=1))


def test_the_planted_phenotypes_come_back_by_every_method():
    toddlers = simulate_toddlers()
    assert pd.Series(toddlers.phenotypes).value_counts().to_dict() == PHENOTYPES
    found = study.find_phenotypes(toddlers.frame, {})
    assert found.scores.names == (*SCORES, COMPOSITE)
    for method in METHODS:
        assert adjusted_rand_score(toddlers.phenotypes, found.comparison.choose(method).labels) > 0.9
        assert found.groups_p(found.comparison.choose(method)) == 1 / 200


def test_one_cloud_is_not_passed_off_as_groups():
    found = cluster_rows(np.random.default_rng(0).normal(size=(200, 6)), model="ward")
    assert found["groups_p"] > 0.05 and "slices of one cloud" in found["warnings"][0]
    assert all(row.holds for row in nulls.cloud_rows("", map(nulls.skewed, range(12)), ["ward"], clouds=19))


def test_an_outlier_is_no_group_though_its_silhouette_is_wide():
    points = np.random.default_rng(0).normal(size=(60, 3))
    points[0] += 12
    found = cluster_rows(points)
    assert found["silhouette"] == pytest.approx(silhouette_score(points, found["labels"])) and found["silhouette"] > 0.8
    assert found["groups_p"] == 1


def test_a_single_cloud_keeps_the_covariance_and_the_skew_but_not_the_gap():
    rng = np.random.default_rng(0)
    sides = np.repeat([-3, 3], 500)
    points = np.column_stack([rng.normal(sides), np.exp(0.5 * rng.normal(sides / 6))])
    (cloud,) = single_clouds(points, 20_000, 1, rng)
    assert np.cov(cloud.T) == pytest.approx(np.cov(points.T), rel=0.15)
    assert stats.skew(cloud[:, 1]) == pytest.approx(stats.skew(points[:, 1]), rel=0.2)
    assert np.mean(np.abs(stats.zscore(cloud[:, 0])) < 0.3) > 5 * np.mean(np.abs(stats.zscore(points[:, 0])) < 0.3)


def test_real_bayley_scores_are_one_cloud(data):
    assert cluster_rows(nulls.bayley(data, age="months")[:500], model="ward")["groups_p"] > 0.05


def test_the_label_skips_incomplete_rows_and_retires_what_gives_it_away():
    frame = simulate_toddlers(60).frame
    problems = frame[SCORES[0]].values.copy()
    problems[5] = np.nan
    frame = frame.with_columns(
        replace(frame[SCORES[0]], values=problems, role=FEATURE),
        Column("doubled", 2 * problems, role=FEATURE, made_from=[SCORES[0]]),
        Column.of("phenotype", ["own"] * 60),
    )
    found = study.find_phenotypes(frame, {})
    groups = study.groups_column(found, found.comparison.choose(groups=2), study.group_names(["Low"], 2))
    labelled, rule = study.with_label(frame, groups)
    assert set(labelled[CLASS].levels) == {"Low", "Group 2"} and labelled[CLASS].cells()[5] is None
    assert labelled[SCORES[0]].role == labelled["doubled"].role == OTHER and len(labelled.having(FEATURE)) == 192
    assert labelled["phenotype"].levels == ("own",) and rule.field == "phenotype (clustered)"


@pytest.mark.parametrize(
    ("refused", "cause"),
    [
        (lambda: compare(np.ones((9, 2))), "Every row is the same"),
        (lambda: compare(np.eye(3)), "not 3"),
        (lambda: cluster_rows(np.eye(5), groups=7), "2 to 4 groups"),
        (lambda: cluster_rows(np.eye(5), model="single"), "not one of"),
        (lambda: prepare({"a": np.arange(9.0), "age": np.arange(9.0)}, ["a"], age="age"), "age explains it"),
        (lambda: prepare({"a": np.arange(9.0)}, ["a"], autism=["a"]), "chosen twice"),
        (lambda: prepare({"a": np.full(9, np.nan)}, ["a"]), "missing in a"),
        (lambda: study.group_names(["Low", "low "], 2), "name of its own"),
        (lambda: study.group_names(["none"], 2), "in words"),
    ],
)
def test_what_cannot_be_clustered_is_refused_with_its_cause(refused, cause):
    with pytest.raises(InputError, match=cause):
        refused()
