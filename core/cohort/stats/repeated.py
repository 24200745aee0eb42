"""Tests for rows that share a subject: repeated-measures ANOVA, and the mixed model."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy import linalg, stats

from perinata.core.arrays import Floats, Integers
from perinata.core.cohort.frame import SUBJECT, Column, Frame
from perinata.core.cohort.stats import linear
from perinata.core.cohort.stats.common import (
    HIGH,
    LOW,
    ROBUST,
    Report,
    Row,
    adjust,
    complete,
    effect_sentence,
    estimate_text,
    eta_squared,
    filled_groups,
    is_clear,
    p_text,
    robust_text,
    transformed,
)
from perinata.core.cohort.stats.design import Design, title_of
from perinata.core.cohort.stats.random_effects import MixedFit
from perinata.core.cohort.stats.robust import Sandwich
from perinata.core.errors import InputError
from perinata.core.feature import format_number

_FEW_SUBJECTS = 30


def repeated_measures(
    frame: Frame, outcome: str, within: str, group: str | None, transform: str, correction: str
) -> Report:
    report = Report()
    used = complete(frame, [outcome, within, group, _subject(frame).name], report)
    measured, times = transformed(used[outcome], transform), filled_groups(used[within], report.warnings)
    wide, subjects = _one_row_each(used, measured, times, group, report)
    design = Design.of(subjects, [group] if group else [], [], report)
    levels, matrix = times.levels or (), design.matrix()

    contrasts = wide @ linalg.helmert(len(levels)).T
    coefficients = np.linalg.lstsq(matrix, contrasts)[0]
    residuals = contrasts - matrix @ coefficients
    errors, rank, df_subjects = residuals.T @ residuals, len(levels) - 1, len(wide) - matrix.shape[1]
    if np.trace(errors) <= 1e-20 * np.sum(wide**2):
        raise InputError(f"“{measured.title}” changes in exactly the same way in every subject.")
    epsilon = float(np.trace(errors) ** 2 / (rank * np.sum(errors**2)))
    rows: list[Row] = []
    for term in design.terms:
        hypothesis = design.hypothesis(term)
        effect = hypothesis @ coefficients
        squares = np.trace(
            effect.T @ np.linalg.solve(hypothesis @ np.linalg.inv(matrix.T @ matrix) @ hypothesis.T, effect)
        )
        df, df_error = rank * len(hypothesis), rank * df_subjects
        f = float(squares / df / (np.trace(errors) / df_error))
        corrected = {"df": df * epsilon, "Error df": df_error * epsilon, "F": f}
        row: Row = {
            "Term": title_of((times, *term)),
            **corrected,
            "p": float(stats.f.sf(f, df * epsilon, df_error * epsilon)),
        }
        if group:
            row[ROBUST] = max(row["p"], Sandwich(contrasts, matrix, np.arange(len(wide))).p(hypothesis))
        row |= {"Greenhouse-Geisser ε": epsilon, "p, uncorrected": float(stats.f.sf(f, df, df_error))}
        rows.append(row | eta_squared(f, df * epsilon, df_error * epsilon))
    for term in design.terms[1:]:
        means = Column(outcome, wide.mean(axis=1), caption=measured.title)
        test = linear.robust_test(linear.fit(means, design), design.hypothesis(term), np.arange(len(wide)))
        rows.append({"Term": title_of(term)} | test)
    report.sentences = [effect_sentence(row["Term"], measured.title, row) for row in rows]
    report.tables[f"Tests, with Greenhouse-Geisser (n = {len(wide):,} subjects)"] = rows
    pairs = [
        {"Comparison": f"“{levels[j]}” − “{levels[i]}”"} | _paired(wide[:, j] - wide[:, i])
        for i, j in combinations(range(len(levels)), 2)
    ]
    adjust(pairs, correction)
    report.tables["Post-hoc paired t tests"] = pairs
    if rank > 1:
        w = float(np.linalg.det(errors / (np.trace(errors) / rank)))
        chi = (
            -(df_subjects - (2 * rank**2 + rank + 2) / (6 * rank)) * np.log(w)
            if w > 0 and df_subjects >= rank
            else np.nan
        )
        report.check(
            "Sphericity", "Mauchly", w, stats.chi2.sf(chi, rank * (rank + 1) / 2 - 1), "The correction allows for it."
        )
    report.check_normal("residuals", (residuals @ linalg.helmert(len(levels))).ravel())
    return report


def mixed_model(
    frame: Frame,
    outcome: str,
    factors: Sequence[str],
    covariates: Sequence[str],
    transform: str,
    correction: str,
    slope: str | None = None,
) -> Report:
    """A random intercept for each subject and, if it is named, a random `slope`, which is a covariate too."""
    covariates = [*covariates, *([slope] if slope and slope not in covariates else [])]
    if not factors and not covariates:
        raise InputError("Choose a factor or a covariate.")
    report = Report()
    subject = _subject(frame)
    used = complete(frame, [outcome, *factors, *covariates, subject.name], report)
    measured, design = transformed(used[outcome], transform), Design.of(used, factors, covariates, report)
    subjects, count = used.subject_codes(), used.subject_count()
    if count == len(used) or count < 3:
        raise InputError(
            f"A mixed model needs 3 subjects or more, and several rows of some. “{subject.title}” has "
            f"{count} in {len(used)} rows."
        )
    linear.fit(measured, design)  # for its check
    sloped = _sloped_column(design, used[slope], subjects) if slope else None
    effects = MixedFit(measured, design.matrix(), subjects, sloped)
    between, within = float(effects.between[0, 0]), effects.within

    tests, slopes = [], []
    for term in design.terms:
        hypothesis = design.hypothesis(term)
        if term:
            test = effects.f_test(hypothesis)
            tests.append({"Term": title_of(term)} | test)
            verdict = "is associated" if is_clear(test) else "shows no clear association"
            report.sentences.append(
                f"Allowing for subjects, {title_of(term)} {verdict} with {measured.title}: "
                f"F({test['df']}, {test['Error df']}) = {test['F']:.3g}, {p_text(test['p'])}"
                f"{robust_text(test['p'], test[ROBUST])}."
            )
        if all(column.levels is None for column in term):
            value, low, high, p = effects.estimate(hypothesis[0])
            slopes.append({"Term": title_of(term), "Estimate": value, LOW: low, HIGH: high, "p": p})
            if term:
                report.sentences[-1] += f" For each unit it changes by {estimate_text(value, low, high)}."
    report.tables[f"Tests (n = {len(used):,} rows of {count:,} subjects)"] = tests
    report.tables["Intercept and slopes"] = slopes
    report.tables |= linear.marginal_tables(effects.estimate, design, correction, float(np.sqrt(between + within)))
    share = between / (between + within)
    spread = {"SD between subjects": between**0.5, "Residual SD": within**0.5, "Intraclass correlation": share}
    if slope:
        spread |= _random_slopes(effects, used[slope], report)
    report.tables["Random effects"] = [spread]
    report.check_normal("residuals", effects.residuals)
    if share < 1e-4:
        report.warnings += ["Subjects hardly differ, so this model is nearly the ordinary one."] * (not slope)
    else:
        report.check_normal("subjects' intercepts", effects.of_subjects[:, 0])
    if count < _FEW_SUBJECTS:
        report.warnings.append(f"With {count} subjects, the degrees of freedom and so the p-values are approximate.")
    return report


def _sloped_column(design: Design, slope: Column, subjects: Integers) -> int:
    distinct = np.bincount(np.unique([subjects, slope.values], axis=1)[0].astype(np.int64))
    if (distinct > 1).sum() < 3 or len(subjects) <= np.minimum(distinct, 2).sum() + 2:
        raise InputError(
            f"A random slope needs “{slope.title}” to vary within 3 subjects or more, and more than two rows of some."
        )
    return int(design.places((slope,))[0])


def _random_slopes(effects: MixedFit, slope: Column, report: Report) -> Row:
    (of_intercepts, shared), (_, of_slopes) = effects.between.tolist()
    sd = of_slopes**0.5 / float(slope.values.std())
    report.sentences.append(
        f"Subjects' slopes on {slope.title} vary with an SD of {format_number(sd)}. "
        f"The SD between subjects is that at its mean, {format_number(float(slope.values.mean()))}."
    )
    correlation = shared / (of_intercepts * of_slopes) ** 0.5 if of_intercepts * of_slopes > 0 else np.nan
    if of_slopes < 1e-4 * effects.within or not abs(correlation) < 0.999:
        report.warnings.append("The slopes hardly vary apart from the intercepts. The model may do without them.")
    else:
        report.check_normal("subjects' slopes", effects.of_subjects[:, 1])
    return {"SD of slopes": sd, "Correlation of intercepts and slopes": correlation}


def _subject(frame: Frame) -> Column:
    if (subject := frame.the(SUBJECT)) is None:
        raise InputError("No column has the role of subject. Revise the cohort to give one that role.")
    return subject


def _one_row_each(
    used: Frame, measured: Column, times: Column, group: str | None, report: Report
) -> tuple[Floats, Frame]:
    """Subjects by levels, and a frame with a row for each of those subjects."""
    subjects = used.subject_codes()
    place = (subjects, times.values.astype(np.int64))
    counts, wide = np.zeros((2, subjects.max() + 1, len(times.levels or ())))
    np.add.at(counts, place, 1)
    np.add.at(wide, place, measured.values)
    whole = (counts > 0).all(axis=1)
    if whole.sum() < 3:
        raise InputError(f"Only {whole.sum()} subjects have every level of “{times.title}”. Use the mixed model.")
    if not whole.all():
        report.warnings.append(f"Subjects left out for lack of a level: {(~whole).sum()}. The mixed model keeps them.")
    if (counts > 1).any():
        report.warnings.append(f"Several rows of a subject at one level of “{times.title}” were averaged.")
    firsts = np.unique(subjects, return_index=True)[1]
    if group and (used[group].values != used[group].values[firsts][subjects]).any():
        raise InputError(f"“{used[group].title}” changes within a subject. Use the mixed model.")
    columns = [used[group].taking(firsts[whole])] if group else []
    return wide[whole] / counts[whole], Frame.of(columns, used.names[firsts[whole]].tolist())


def _paired(differences: Floats) -> Row:
    mean, sd = float(differences.mean()), float(differences.std(ddof=1))
    if sd <= 1e-12 * abs(mean):
        return {"Difference": mean}
    test = stats.ttest_1samp(differences, 0)
    low, high = test.confidence_interval()
    return {"Difference": mean, LOW: float(low), HIGH: float(high), "Cohen's dz": mean / sd, "p": float(test.pvalue)}
