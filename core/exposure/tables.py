"""Results as tables for people, and as a cohort's columns."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from perinata.core.arrays import Floats, number_or_none
from perinata.core.catalogue import describe
from perinata.core.cohort.frame import COVARIATE, FEATURE, LABEL, SUBJECT, Column, Frame
from perinata.core.cohort.stats.common import ALPHA, p_text
from perinata.core.errors import InputError
from perinata.core.exposure import features
from perinata.core.exposure.clusters import LEFT_OUT, UNEXPOSED, Clusters, group_name
from perinata.core.exposure.diaries import PERIODS, Diaries, ratio
from perinata.core.exposure.donors import NO_DONOR
from perinata.core.exposure.imputation import Imputation
from perinata.core.exposure.settings import OWN_MEAN
from perinata.core.exposure.validation import RIVALS, Trial
from perinata.core.wording import counted

Rows = list[dict[str, Any]]


def mean_and_margin(values: Floats) -> tuple[Floats, Floats]:
    """Down the rows, without NaNs: the mean, and half the width of its 95 % interval. Equal values have none."""
    count = (~np.isnan(values)).sum(axis=0)
    mean = ratio(np.nansum(values, axis=0), count)
    variance = ratio(np.nansum((values - mean) ** 2, axis=0), count - 1)
    variance = np.where(variance > 1e-20, variance, np.nan)
    return mean, stats.t.ppf(0.975, np.maximum(count - 1, 1)) * np.sqrt(ratio(variance, count))


def before_and_after(imputation: Imputation) -> Rows:
    """Means over the included women."""
    diaries, included, rows = imputation.diaries, imputation.included, []
    pregnant, imputed = diaries.pregnant[included], imputation.imputed[included]
    for period, days in PERIODS.items():
        during = diaries.during(*days)
        if reached := pregnant[:, during].sum():
            before, after = (
                float(np.nanmean(features.levels(diaries, amounts, days)[included]))
                for amounts in (diaries.amounts, imputation.amounts)
            )
            share = float(100 * imputed[:, during].sum() / reached)
            rows.append({"period": period, "before": before, "after": after, "imputed_pct": share})
    return rows


def donor_table(imputation: Imputation, row: int) -> Rows:
    """For each piece of one woman's gaps."""
    diaries, donors, rows = imputation.diaries, imputation.donors, list[dict[str, Any]]()
    with_donors = imputation.settings.weighting != OWN_MEAN
    for piece in np.flatnonzero(imputation.pieces[:, 0] == row):
        start, end = imputation.pieces[piece, 1:]
        span = f"{diaries.steps[start]}" + f" to {diaries.steps[end - 1]}" * int(end - start > 1)
        gap = {f"{diaries.step_name.capitalize()}s": span}
        about = gap | {f"Imputed ({diaries.unit})": float(imputation.amounts[row, start:end].sum())}
        found = [rank for rank, donor in enumerate(donors.rows[piece]) if donor != NO_DONOR and with_donors]
        rows += [about | {"Donor": "None: her own mean"}] * (not found)
        for rank in found:
            donor, cosine = int(donors.rows[piece, rank]), number_or_none(donors.cosines[piece, rank])
            shift = diaries.weekday_shifts[row] - diaries.weekday_shifts[donor]
            given = float(diaries.amounts[donor, start + shift : end + shift].sum())
            size = cosine and float(donors.sizes[piece, rank])
            likeness = {"Cosine": cosine, "Donor's use over hers": size, f"Donor had ({diaries.unit})": given}
            rows.append(about | {"Donor": diaries.subjects[donor]} | likeness)
    return rows


def guesses(imputation: Imputation, trial: Trial) -> dict[str, Floats]:
    """The donors as they are set, and their rivals."""
    count = imputation.settings.neighbours
    return {f"Donors, K = {count}": trial.by_neighbours[count]} | {RIVALS[k]: v for k, v in trial.rivals.items()}


def trial_table(imputation: Imputation, trials: list[Trial]) -> Rows:
    diaries = imputation.diaries
    return [
        {
            "Runs deleted": f"{len(trial.actual):,} of {counted(trial.steps, diaries.step_name)}",
            "Filled by": name,
            f"RMSE ({diaries.unit} a {diaries.step_name})": trial.rmse(guess),
            "RMSE, runs with use": trial.rmse(guess, trial.with_use),
            "RMSE, runs without": trial.rmse(guess, ~trial.with_use),
            "Total recovered (%)": trial.recovered_pct(guess),
            "Status right (%)": float(100 * trial.confusion(guess).trace() / len(guess)),
        }
        for trial in trials
        for name, guess in guesses(imputation, trial).items()
    ]


def period_table(imputation: Imputation) -> Rows:
    unit = features.level_unit(imputation.diaries)
    names = (
        "Period",
        f"Before ({unit})",
        f"After ({unit})",
        f"{imputation.diaries.step_name.capitalize()}s imputed (%)",
    )
    return [dict(zip(names, row.values(), strict=True)) for row in before_and_after(imputation)]


def imputed_pct(imputation: Imputation) -> Floats:
    return ratio(100 * imputation.imputed.sum(axis=1), imputation.diaries.pregnant.sum(axis=1))


def group_summaries(clusters: Clusters) -> Rows:
    """As Tables 9 and 10 of the thesis."""
    values, exposed, rows = np.column_stack(list(clusters.features.values())), (clusters.labels > 0).sum(), []
    for label, members in clusters.members().items():
        count, row = int(members.sum()), dict[str, Any]()
        row |= {"group": label, "women": count, "exposed_pct": float(100 * count / exposed) if label else None}
        for key, numbers in zip(("means", "margins"), mean_and_margin(values[members]), strict=True):
            row[key] = dict(zip(clusters.features, map(number_or_none, numbers), strict=True))
        rows.append(row)
    return rows


def group_table(clusters: Clusters) -> Rows:
    def cell(mean: float | None, margin: float | None) -> str | None:
        return None if mean is None else f"{mean:.2f}" if margin is None else f"{mean:.2f} ± {margin:.2f}"

    return [
        {"Group": group_name(row["group"]), "Women": row["women"], "Of the exposed (%)": row["exposed_pct"]}
        | {describe(name).title: cell(mean, row["margins"][name]) for name, mean in row["means"].items()}
        for row in group_summaries(clusters)
    ]


def cohort_frame(imputation: Imputation, clusters: Clusters) -> Frame:
    """A row for each woman who was clustered."""
    diaries, substance = imputation.diaries, imputation.diaries.substance
    names = [group_name(label) for label in clusters.members()]
    groups = Column.of_texts(f"{substance}_cluster", map(group_name, clusters.labels.tolist()), names, LABEL)
    columns = [
        Column.of(SUBJECT, diaries.subjects, SUBJECT),
        replace(groups, caption=f"{substance.capitalize()} cluster"),
        *(Column(name, values, role=FEATURE) for name, values in clusters.features.items()),
        Column(f"{substance}_uncertainty", clusters.uncertainty, role=COVARIATE),
        Column(f"{substance}_imputed_pct", imputed_pct(imputation), role=COVARIATE),
    ]
    columns = [replace(column, origin="Diaries") for column in columns]
    simulated = diaries.simulated or clusters.solution.simulated
    return Frame.of(columns, diaries.subjects, flow=imputation.flow, simulated=simulated).keeping(imputation.included)


def women_table(imputation: Imputation, clusters: Clusters) -> Rows:
    """For export, with those who were left out."""
    substance = imputation.diaries.substance
    numbers = {**clusters.features, f"{substance}_uncertainty": clusters.uncertainty}
    numbers[f"{substance}_imputed_pct"] = imputed_pct(imputation)
    marks = {"simulated": True} if imputation.diaries.simulated or clusters.solution.simulated else {}
    return [
        {"subject": subject, f"{substance}_cluster": None if label == LEFT_OUT else label}
        | {name: number_or_none(round(values[row], 4)) for name, values in numbers.items()}
        | marks
        for row, (subject, label) in enumerate(zip(imputation.diaries.subjects, clusters.labels.tolist(), strict=True))
    ]


def crossed(one: tuple[Diaries, Clusters], other: tuple[Diaries, Clusters]) -> tuple[Rows, str]:
    """The women of both, counted by their two groups, and a sentence on how far the groups go together."""
    first, second = (
        {
            name.casefold(): label
            for name, label in zip(d.subjects, c.labels.tolist(), strict=True)
            if label >= UNEXPOSED
        }
        for d, c in (one, other)
    )
    if not (both := [name for name in first if name in second]):
        raise InputError("The two sets of diaries have no subject in common.")
    (down, across), counts = stats.contingency.crosstab([first[name] for name in both], [second[name] for name in both])
    heading, beside = (diaries.substance.capitalize() for diaries, _ in (one, other))
    rows = [
        {heading: group_name(label)}
        | {f"{beside} {name}": count for name, count in zip(across.tolist(), line, strict=True)}
        for label, line in zip(down.tolist(), counts.tolist(), strict=True)
    ]
    sentence = f"Women in both: {len(both):,}."
    if min(counts.shape) > 1:
        # By shuffling, since many cells are too small for the chi-square distribution.
        shuffled = stats.MonteCarloMethod(n_resamples=1999, rng=np.random.default_rng(0))
        p = stats.chi2_contingency(counts, correction=False, method=shuffled).pvalue
        if p > ALPHA:  # Cramér's V would be well above 0 all the same
            return rows, f"{sentence} Their groups show no clear association: {p_text(p)} by a permutation test."
        strength = stats.contingency.association(counts)
        sentence += (
            f" Their groups go together: {p_text(p)} by a permutation test. Cramér's V, from 0 to 1, is {strength:.2f}."
        )
    return rows, sentence
