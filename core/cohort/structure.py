"""How a cohort's columns go together: rank correlations and principal components."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from perinata.core.arrays import Floats, Integers, Mask
from perinata.core.cohort.frame import Column
from perinata.core.cohort.stats.robust import design_effect
from perinata.core.errors import InputError, listing


@dataclass(frozen=True)
class Correlation:
    count: int
    rho: float = np.nan
    low: float = np.nan
    high: float = np.nan
    p: float = np.nan


@dataclass(frozen=True)
class Components:
    columns: list[Column]
    rows: Mask
    scores: Floats
    loadings: Floats
    """Each column's correlation with each component."""
    explained: Floats


def spearman(first: Floats, second: Floats, subjects: Integers | None = None) -> Correlation:
    """With Bonett and Wright's interval. It is missing for under 4 pairs, or a constant.

    Rows that share a subject count for as many independent ones as they are worth.
    """
    known = ~np.isnan(first + second)
    first, second, count = first[known], second[known], int(known.sum())
    if count < 4 or not np.ptp(first) or not np.ptp(second):
        return Correlation(count)
    first, second, worth = _ranks(first), _ranks(second), float(count)
    rho = np.corrcoef(first, second)[0, 1]
    if subjects is not None and (people := int(np.count_nonzero(np.bincount(subjects[known])))) < count:
        worth = max(count / design_effect(first, second, subjects[known]), people)
        if people < 4:
            return Correlation(count, float(rho))
    p = special.betainc(worth / 2 - 1, 0.5, max((1 - rho) * (1 + rho), 0))  # that of Student's t
    if abs(rho) > 1 - 1e-12:  # two orders of all that there are
        p = 2 * np.exp(-special.gammaln(worth + 1))
    # A perfect rho has the interval of the next best.
    inner = np.sign(rho) * min(abs(rho), 1 - 12 / (worth**3 - worth))
    reach = special.ndtri(0.975) * np.sqrt((1 + rho**2 / 2) / (worth - 3))
    low, high = np.tanh(np.arctanh(inner) + np.array([-reach, reach]))
    low, high = min(low, rho), max(high, rho)
    return Correlation(count, float(rho), float(low), float(high), float(p))


def _ranks(values: Floats) -> Floats:
    """Ties share their mean rank. SciPy's stable sort takes three times as long."""
    _, places, ties = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(ties) - ties / 2)[places])


def varying(columns: Sequence[Column], warnings: list[str]) -> list[Column]:
    kept = [c for c in columns if c.known.any() and np.nanmin(c.numbers()) < np.nanmax(c.values)]
    sentence = f"Left out as constant or empty: {listing((c.title for c in columns if c not in kept), 20)}."
    if len(kept) < 2:
        raise InputError(f"{sentence * (len(kept) < len(columns))} This needs two columns that vary.".strip())
    warnings += [sentence] * (len(kept) < len(columns))
    return kept


def spearman_matrix(columns: Sequence[Column]) -> Floats:
    """Each pair is ranked on the rows that have both."""
    orders = [np.argsort(column.values)[: column.known.sum()] for column in columns]
    patterns: dict[bytes, list[int]] = {}
    for index, column in enumerate(columns):
        patterns.setdefault(column.known.tobytes(), []).append(index)

    def ranks(index: int, rows: Mask) -> Floats:
        order = orders[index][rows[orders[index]]]
        starts = np.flatnonzero(np.diff(columns[index].values[order], prepend=-np.inf))
        ties, ranked = np.diff(starts, append=len(order)), np.zeros(len(rows))
        ranked[order] = np.repeat(starts + ties / 2 - len(order) / 2, ties)
        return ranked / size if (size := np.linalg.norm(ranked)) else ranked + np.nan

    matrix, alike = np.full((len(columns), len(columns)), np.nan), list(patterns.values())
    for place, these in enumerate(alike):
        for those in alike[place:]:
            if (rows := columns[these[0]].known & columns[those[0]].known).sum() >= 4:
                block = np.array([ranks(i, rows) for i in these]) @ np.array([ranks(j, rows) for j in those]).T
                matrix[np.ix_(these, those)], matrix[np.ix_(those, these)] = block, block.T
    return matrix


def principal_components(columns: Sequence[Column], warnings: list[str]) -> Components:
    """Of the z-scored columns, on the rows that have them all."""
    columns = varying(columns, warnings)
    rows = np.all([column.known for column in columns], axis=0)
    emptiest = max(columns, key=lambda column: int((~column.known).sum())).title
    if rows.sum() < 3:
        raise InputError(f"Only {rows.sum()} rows have every column. “{emptiest}” lacks the most: choose others.")
    if not rows.all():
        warnings.append(
            f"Left out for a missing value: {(~rows).sum():,} of {len(rows):,} rows. “{emptiest}” lacks the most."
        )
    columns = varying([column.taking(np.flatnonzero(rows)) for column in columns], warnings)
    standard = stats.zscore(np.array([column.values for column in columns]), axis=1, ddof=1).T
    variances, axes = np.linalg.eigh(standard.T @ standard / (len(standard) - 1))
    variances, axes = np.maximum(variances[::-1], 0), axes[:, ::-1]
    axes = axes * np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(len(columns))])
    return Components(columns, rows, standard @ axes[:, :2], axes * np.sqrt(variances), variances / variances.sum())
