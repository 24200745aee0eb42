"""How much of an exposure's association with an outcome runs through a mediator."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import stats

from perinata.core.arrays import Floats, Integers
from perinata.core.cohort.frame import Column, Frame
from perinata.core.cohort.stats import linear
from perinata.core.cohort.stats.common import (
    ALPHA,
    HIGH,
    LOW,
    Report,
    Row,
    complete,
    estimate_text,
    filled_groups,
    p_text,
    transformed,
)
from perinata.core.cohort.stats.design import Design
from perinata.core.cohort.stats.robust import Sandwich
from perinata.core.errors import InputError

RESAMPLES = 2000


def mediate(
    frame: Frame, exposure: str, mediator: str, outcome: str, covariates: Sequence[str], transform: str, seed: float
) -> Report:
    report = Report()
    used = complete(frame, [exposure, mediator, outcome, *covariates], report)
    report.note_repeats(used, "The p-values and intervals")
    subjects, repeats = used.subject_codes(), used.subject_count() < len(used)
    cause, middle, result = _as_number(used[exposure], report), used[mediator], transformed(used[outcome], transform)
    used = used.with_columns(cause)
    without = Design.of(used, [], [exposure, *covariates], report)
    full = Design.of(used, [], [exposure, *covariates, mediator], report)
    to_middle, total, direct = linear.fit(middle, without), linear.fit(result, without), linear.fit(result, full)
    paths = {
        "Exposure to mediator (a)": (to_middle, 1),
        "Mediator to outcome (b)": (direct, -1),
        "Direct effect (c’)": (direct, 1),
        "Total effect (c)": (total, 1),
    }
    rows: list[Row] = []
    for name, (fitted, at) in paths.items():
        found = linear.estimate(fitted, weights := np.eye(len(fitted.params))[at])
        if repeats:
            found = Sandwich(fitted.model.endog, fitted.model.exog, subjects).cautious(weights, found)
        rows.append({"Path": name} | dict(zip(("Estimate", LOW, HIGH, "p"), found, strict=True)))
    a, b = rows[0]["Estimate"], rows[1]["Estimate"]
    # An error grows as its interval has.
    of_a, of_b = (
        fitted.bse[at] * (row[HIGH] - row[LOW]) / np.ptp(fitted.conf_int()[at])
        for row, (fitted, at) in zip(rows[:2], paths.values(), strict=False)
    )
    error = float(np.hypot(a * of_b, b * of_a))
    p, reach = float(2 * stats.norm.sf(abs(a * b) / error)), float(stats.norm.ppf(0.975)) * error
    low, high = _bootstrap(full.matrix(), result.values, subjects, int(seed))
    low, high = min(low, a * b), max(high, a * b)
    rows.append(
        {"Path": "Indirect effect (ab), Sobel", "Estimate": a * b, LOW: a * b - reach, HIGH: a * b + reach, "p": p}
    )
    rows.append({"Path": "Indirect effect (ab), bootstrap", "Estimate": a * b, LOW: low, HIGH: high})
    share = a * b / rows[3]["Estimate"] if rows[3]["Estimate"] else np.nan
    sizes = {"Standardized indirect effect": float(a * b * cause.values.std() / result.values.std())}
    report.tables = {
        f"Paths (n = {len(used):,})": rows,
        "Effect sizes": [sizes | {"Share mediated (%)": 100 * share if 0 <= share <= 1 else None}],
    }
    report.check_normal(f"residuals of {middle.title}", to_middle.resid, "Read the bootstrap interval.")
    report.check_normal(f"residuals of {result.title}", direct.resid, "Read the bootstrap interval.")
    # The bootstrap alone finds too much where one path is strong and the values are skewed.
    apart, weaker = low > 0 or high < 0, max(rows[0]["p"], rows[1]["p"])
    finding = "There is an" if apart and weaker < ALPHA else "There is no clear"
    doubt = f", but {p_text(weaker)} for the weaker path" * (apart and weaker >= ALPHA)
    report.sentences = [
        f"{finding} indirect effect of {cause.title} on {result.title} through {middle.title}: "
        f"{estimate_text(a * b, low, high)} by bootstrap{doubt}; Sobel {p_text(p)}. "
        "It is causal only if nothing unmeasured confounds the three."
    ]
    return report


def _as_number(column: Column, report: Report) -> Column:
    if column.levels is None:
        return column
    groups = filled_groups(column, report.warnings)
    if len(levels := groups.levels or ()) != 2:
        raise InputError(f"“{column.title}” has {len(levels)} groups. The exposure is a number, or two groups.")
    return replace(groups, levels=None, caption=f"“{levels[1]}” (against “{levels[0]}”)")


def _bootstrap(matrix: Floats, outcome: Floats, subjects: Integers, seed: int) -> tuple[float, float]:
    """The percentile interval of ab over resampled subjects. The matrix's last column is the mediator."""
    rng, count = np.random.default_rng(seed), int(subjects.max()) + 1
    columns = np.column_stack([matrix, outcome])
    sds = columns[:, 1:].std(axis=0)
    columns[:, 1:] = stats.zscore(columns[:, 1:])
    drawn = []
    for _ in range(RESAMPLES):
        weights = np.bincount(rng.integers(count, size=count), minlength=count)[subjects]
        drawn.append(columns.T @ (columns * weights[:, None]))
    sums = np.array(drawn)
    a, b = (np.linalg.pinv(sums[:, :end, :end], hermitian=True) @ sums[:, :end, end, None] for end in (-2, -1))
    low, high = np.quantile(a[:, 1] * b[:, -1] * sds[-1] / sds[0], [0.025, 0.975])
    return float(low), float(high)
