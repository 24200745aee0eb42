"""Scores that are one cloud: Gaussian, skewed or flat, and those of real children, who have no known groups."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from perinata.core.cohort.frame import FEATURE
from perinata.core.cohort.stats.common import ADJUSTED, ALPHA
from perinata.core.phenotypes import study
from perinata.core.phenotypes.chance import Chance
from perinata.core.phenotypes.clustering import compare
from perinata.core.phenotypes.cutting import AVERAGE, K_MEANS, METHODS, WARD
from perinata.core.phenotypes.scores import prepare
from perinata.core.simulate.toddlers import simulate_toddlers

from . import coverage, false_positives

ROWS, TRIALS = 120, 60
CLOUDS = 39
"""Fewer than the product draws. The test is at 5 % all the same."""


def rows(data):
    yield from cloud_rows("One Gaussian cloud", map(gaussian, range(TRIALS)), list(METHODS))
    yield from cloud_rows("One skewed cloud", map(skewed, range(TRIALS)), [AVERAGE, WARD])
    yield from cloud_rows("One cloud along a flat or skewed factor", map(along_factor, range(TRIALS)), [AVERAGE, WARD])
    rng = np.random.default_rng(0)
    for case, age in {"raw": None, "adjusted for age": "months"}.items():
        children = bayley(data, age)
        samples = (rng.choice(children, ROWS, replace=False) for _ in range(TRIALS))
        yield from cloud_rows(f"Bayley-III scores of {ROWS} real children, {case}", samples, [AVERAGE, WARD])
    planted = [study_points(simulate_toddlers(ROWS, seed).frame) for seed in range(20)]
    for method, found in _found(planted, [AVERAGE, K_MEANS], CLOUDS).items():
        yield coverage(f"`groups_p` finds groups, {METHODS[method]}", "Simulated toddlers' four phenotypes", found, 0.8)
    found = _found(map(two_groups, range(20)), [WARD], CLOUDS)[WARD]
    yield coverage(f"`groups_p` finds groups, {METHODS[WARD]}", "Two groups 6 SD apart, in 4 scores", found, 0.8)
    yield differences_row(100)


def gaussian(seed):
    rng = np.random.default_rng(seed)
    return stats.zscore(rng.normal(size=(ROWS, rng.integers(2, 7))) + rng.uniform(0, 1.5) * rng.normal(size=(ROWS, 1)))


def skewed(seed):
    """Log-normal, and every other one in whole points."""
    scores = 5 * np.exp(0.6 * gaussian(seed))
    return stats.zscore(scores.round() if seed % 2 else scores)


def along_factor(seed):
    rng = np.random.default_rng(seed)
    factor = rng.uniform(0, 10, (ROWS, 1)) if seed % 2 else rng.exponential(2, (ROWS, 1))
    return stats.zscore(factor + rng.normal(size=(ROWS, 4)))


def two_groups(seed):
    rng = np.random.default_rng(seed)
    way = rng.normal(size=4)
    return stats.zscore(rng.normal(size=(ROWS, 4)) + np.outer(rng.random(ROWS) < 0.4, 6 * way / np.linalg.norm(way)))


def bayley(data, age):
    table = pd.read_csv(data / "tables/bayley.csv")
    scores = list(table.filter(like="bayley"))
    return prepare({name: table[name].to_numpy() for name in [*scores, "months"]}, scores, age=age).points


def study_points(frame):
    columns = {name: column.values for name, column in frame.columns.items()}
    return prepare(columns, **{ask.name: ask.default for ask in study.asks(frame)}).points


def cloud_rows(case, tables, methods, clouds=CLOUDS):
    for method, found in _found(tables, methods, clouds).items():
        yield false_positives(f"`groups_p`, {METHODS[method]}", case, found)


def differences_row(count):
    frame, rng, found = simulate_toddlers(ROWS).frame, np.random.default_rng(0), []
    frame = replace(frame, columns={name: column for name, column in frame.columns.items() if column.role != FEATURE})
    phenotypes = study.find_phenotypes(frame, {})
    groups = study.groups_column(phenotypes, phenotypes.comparison.choose(groups=4), study.group_names([], 4))
    for _ in range(count):
        tests = study.differences(frame, replace(groups, values=rng.permutation(groups.values))).tables["Covariates"]
        found.append(min(each.get(ADJUSTED, 1) for each in tests) < ALPHA)
    return false_positives("Any covariate differs between phenotypes", "Simulated toddlers, groups shuffled", found)


def _found(tables, methods, clouds):
    found = {method: [] for method in methods}
    for seed, points in enumerate(tables):
        comparison, chance = compare(points, methods), Chance.of(points, methods, seed, clouds=clouds)
        for method in methods:
            found[method].append(chance.p(method, points, comparison.choose(method).labels) <= ALPHA)
    return found
