"""Mixtures of one cloud, diaries without groups, and gaps that hide nothing."""

from dataclasses import replace

import numpy as np

from perinata.core.cohort.stats.common import ALPHA
from perinata.core.exposure import tables
from perinata.core.exposure.checks import ratio_tests
from perinata.core.exposure.clusters import Choice, choose, find_candidates
from perinata.core.exposure.imputation import impute
from perinata.core.exposure.mixture import cluster_table, distinct_points, search, tie_blur
from perinata.core.exposure.reading import read_diaries
from perinata.core.exposure.settings import PRESETS
from perinata.core.exposure.validation import validate
from perinata.core.simulate.diaries import simulate_diaries

from . import centred, coverage, false_positives

ROWS = 150


def rows(data):
    found = [cluster_table(cloud(seed))["groups"] > 1 for seed in range(25)]
    yield false_positives("A mixture's BIC takes several groups", "One Gaussian cloud", found)
    found = [(cluster_table(np.exp(cloud(seed) / 2))["groups_p"] or 1) <= ALPHA for seed in range(25)]
    yield false_positives("A mixture's groups stand without a warning", "One skewed cloud", found)
    yield ratio_row("One Gaussian cloud", map(cloud, range(60)))
    yield ratio_row("One Gaussian cloud, in whole numbers", ((1.5 * cloud(seed)).round() for seed in range(60)))
    yield from one_kind_rows(20)
    yield from imputation_rows(12)
    yield shuffled_diary_row(data, 20)


def cloud(seed):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(ROWS, 2)) + rng.normal(size=(ROWS, 1))


def ratio_row(case, clouds):
    found = []
    for seed, values in enumerate(clouds):
        points = distinct_points(values - values.mean(axis=0), tie_blur(values))[0]
        model = ("EEE", "VVV")[seed % 2]
        tests = ratio_tests(points, search(points, models=[model], most_groups=2), model, replicates=19, seed=seed)
        found.append(bool(tests) and tests[0].p <= ALPHA)
    return false_positives("Likelihood-ratio test of one group against two", case, found)


def one_kind(seed):
    """Smokers who differ only in how much they smoke, by a skewed amount, seen through the interview's gaps."""
    diaries, rng = simulate_diaries("tobacco", ROWS, seed).diaries, np.random.default_rng(seed)
    weekly = rng.poisson(rng.gamma(2, 12, (ROWS, 1)), diaries.amounts.shape)
    return impute(replace(diaries, amounts=weekly + 0 * diaries.amounts), PRESETS["tobacco"])


def one_kind_rows(count):
    unwarned, crossed, covered, rng = [], [], [], np.random.default_rng(0)
    for imputation in map(one_kind, range(count)):
        candidates = find_candidates(imputation)
        clusters = choose(imputation, candidates, Choice(groups=3))
        unwarned.append(candidates.groups_p <= ALPHA)
        for _ in range(8):
            shuffled = replace(clusters, labels=rng.permutation(clusters.labels))
            pairs = ((imputation.diaries, each) for each in (clusters, shuffled))
            crossed.append("go together" in tables.crossed(*pairs)[1])
            mean, margin = tables.mean_and_margin(rng.choice(values := clusters.features["tobacco_t1"], 30))
            covered.append(abs(mean - np.nanmean(values)) <= margin)
    case = "Simulated smokers of one kind"
    yield false_positives("Exposure's groups stand without a warning", case, unwarned)
    yield false_positives("Two substances' groups go together", f"{case}, groups shuffled", crossed)
    yield coverage("The interval of a group's mean use", f"{case}, 30 at random", covered)


def imputation_rows(count):
    for substance, preset in PRESETS.items():
        recovered_pct, made_exposed = [], []
        for simulated in (simulate_diaries(substance, 400, seed) for seed in range(count)):
            filled = impute(simulated.diaries, preset)
            recovered_pct.append(100 * filled.amounts[filled.imputed].sum() / simulated.complete[filled.imputed].sum())
            abstainers = (simulated.groups == 0) & filled.imputed.any(axis=1)
            made_exposed += list(np.nansum(filled.amounts[abstainers], axis=1) > 0)
        yield centred(
            "Hidden use that imputation recovers (%)", f"Simulated diaries of {substance}", recovered_pct, 100, 5
        )
        yield false_positives("Imputation gives use to an abstainer", f"Simulated diaries of {substance}", made_exposed)


def shuffled_diary_row(data, count):
    """With each one's days in a random order, other people's diaries tell nothing."""
    diaries, found = read_diaries(data / "tables/daily-amounts.csv", "tobacco"), []
    for seed in range(count):
        amounts, rng = diaries.amounts.copy(), np.random.default_rng(seed)
        for own, observed in zip(amounts, diaries.observed, strict=True):
            own[observed] = rng.permutation(own[observed])
        trial = validate(impute(replace(diaries, amounts=amounts), PRESETS["tobacco"]), seed=seed)[0]
        found.append(trial.rmse(trial.by_neighbours[10]) < min(map(trial.rmse, trial.rivals.values())))
    return false_positives("Donors are said to beat every rival", "A public diary of 50 smokers, days shuffled", found)
