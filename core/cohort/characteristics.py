"""A paper's first table: each column summarized by group, with a test."""

from collections.abc import Sequence

import numpy as np
from scipy import stats

from perinata.core.arrays import Floats
from perinata.core.cohort.ages import age_scale
from perinata.core.cohort.frame import Column, Frame
from perinata.core.cohort.stats.common import Report, Row, adjust, p_text, split
from perinata.core.cohort.stats.two_groups import counts_test
from perinata.core.errors import listing
from perinata.core.feature import format_number

SUMMARIES = {"median": "Median [quartiles], rank tests", "mean": "Mean (SD), Welch's tests"}


def characteristics(
    frame: Frame, columns: Sequence[Column], groups: Column | None, summary: str, correction: str
) -> Report:
    report, rows, constant = Report(), [], []
    members = (
        {name: np.flatnonzero(groups.values == code) for code, name in enumerate(groups.levels or ())} if groups else {}
    )
    heads = [f"All rows (n = {len(frame):,})"]
    heads += [f"{name} (n = {len(part):,})" for name, part in members.items()]
    for column in columns:
        parts = [np.sort(column.values), *(np.sort(column.values[part]) for part in members.values())]
        parts = [part[: np.searchsorted(part, np.nan)] for part in parts]
        if not len(parts[0]) or parts[0][0] == parts[0][-1]:
            constant.append(column.title)
            continue
        tested = [part for part in parts[1:] if len(part)]
        missing: Row = {"Missing": len(frame) - len(parts[0])}
        if column.levels is None and np.count_nonzero(np.diff(parts[0])) > 1:
            cells = {head: _summary(part, summary) for head, part in zip(heads, parts, strict=True)}
            test = (rank_test if summary == "median" else _mean_test)(tested) if len(tested) > 1 else {}
            rows.append({"Characteristic": column.title, **cells, **missing, **test})
        elif column.can_group():
            levels, codes = column.as_groups().levels or (), np.unique(parts[0])
            codes = codes if column.levels is None else np.arange(len(levels), dtype=np.float64)
            counts = np.array([np.searchsorted(part, codes, "right") - np.searchsorted(part, codes) for part in parts])
            test = _counts_test(counts[1:])
            for level, across in zip(levels, counts.T, strict=True):
                shares = (
                    f"{n:,} ({100 * n / len(p):.1f} %)" if len(p) else None for n, p in zip(across, parts, strict=True)
                )
                rows.append(
                    {
                        "Characteristic": f"{column.title}: {level}",
                        **dict(zip(heads, shares, strict=True)),
                        **missing,
                        **test,
                    }
                )
                missing, test = {}, {}
        else:
            report.warnings.append(f"“{column.title}” holds too many different texts to summarize.")
    adjust(rows, correction)
    if constant:
        report.warnings.append(f"Left out as constant or empty: {listing(constant, 20)}.")
    if groups:
        report.check_independent(frame)
    report.tables["Characteristics"] = rows
    return report


def rank_test(parts: Sequence[Floats]) -> Row:
    """Kruskal-Wallis on sorted groups. For two, it is Mann-Whitney's test, which is exact for small ones."""
    pooled = np.sort(np.concatenate(parts))
    size = len(pooled)
    if pooled[0] == pooled[-1]:
        return {}
    if len(parts) == 2 and size < 1000:
        u, p = stats.mannwhitneyu(parts[1], parts[0])
        return {
            "Test": "Mann-Whitney",
            "Effect size": f"r = {2 * u / len(parts[0]) / len(parts[1]) - 1:.2f}",
            "p": float(p),
        }
    # Ranks by searching what is sorted already: SciPy's would take most of the time in which a large cohort opens.
    starts = np.flatnonzero(np.diff(pooled, prepend=-np.inf))
    ties = np.diff(starts, append=size).astype(np.float64)
    ranks = starts + (ties + 1) / 2
    means = np.array([np.interp(part, pooled[starts], ranks).mean() for part in parts])
    spread = (size**3 - np.sum(ties**3)) / (12 * (size - 1))
    h = float(np.dot([len(part) for part in parts], (means - (size + 1) / 2) ** 2) / spread)
    two = len(parts) == 2
    effect = f"r = {2 * (means[1] - means[0]) / size:.2f}" if two else f"ε² = {h / (size - 1):.2f}"
    return {
        "Test": "Mann-Whitney" if two else "Kruskal-Wallis",
        "Effect size": effect,
        "p": float(stats.chi2.sf(h, len(parts) - 1)),
    }


def age_warning(ages: Column, groups: Column) -> list[str]:
    parts = {name: np.sort(part) for name, part in split(ages.values, groups).items() if len(part)}
    if len(parts) < 2 or (p := rank_test(list(parts.values())).get("p", 1)) >= 0.05:
        return []
    means = "; ".join(f"{name}: {part.mean():.1f}" for name, part in parts.items())
    unit = age_scale(ages.name).unit
    found = f"mean {unit}s, {means}; {p_text(p)}"
    return [f"The groups differ in age ({found}). A difference between them may be one of age."]


def _summary(ordered: Floats, summary: str) -> str | None:
    if not len(ordered):
        return None
    if summary == "mean":
        return f"{format_number(ordered.mean())} ({format_number(ordered.std(ddof=1)) if len(ordered) > 1 else '–'})"
    places = np.array([0.5, 0.25, 0.75]) * (len(ordered) - 1)
    below, above = ordered[np.floor(places).astype(int)], ordered[np.ceil(places).astype(int)]
    return "{} [{}, {}]".format(*map(format_number, below + (above - below) * (places % 1)))


def _mean_test(parts: Sequence[Floats]) -> Row:
    from statsmodels.stats.oneway import anova_generic

    if any(part[0] == part[-1] for part in parts):
        return {"Test": "None: constant in a group"}
    means, variances, sizes = np.array([(part.mean(), part.var(ddof=1), len(part)) for part in parts]).T
    within, between = variances @ (sizes - 1), sizes @ (means - np.average(means, weights=sizes)) ** 2
    d = (means[1] - means[0]) / np.sqrt(within / (sizes.sum() - 2))
    name, effect = (
        ("Welch's t", f"d = {d:.2f}")
        if len(parts) == 2
        else ("Welch's ANOVA", f"η² = {between / (between + within):.2f}")
    )
    return {"Test": name, "Effect size": effect, "p": float(anova_generic(means, variances, sizes).pvalue)}


def _counts_test(counts: np.ndarray) -> Row:
    counts = counts[counts.any(axis=1)][:, counts.any(axis=0)]
    if min(counts.shape) < 2:
        return {}
    name, p = counts_test(counts)
    return {"Test": name, "Effect size": f"V = {stats.contingency.association(counts):.2f}", "p": p}
