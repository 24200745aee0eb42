"""ANOVA, ANCOVA and MANCOVA, with type III sums of squares."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from scipy import stats

from perinata.core.arrays import Floats, Integers
from perinata.core.cohort.frame import Column, Frame
from perinata.core.cohort.stats.common import (
    HIGH,
    LOW,
    ROBUST,
    Report,
    Row,
    adjust,
    complete,
    effect_sentence,
    eta_squared,
    is_clear,
    transformed,
)
from perinata.core.cohort.stats.design import Design, Term, title_of
from perinata.core.cohort.stats.robust import Sandwich
from perinata.core.errors import InputError, listing

Estimate = Callable[[Floats], tuple[float, float, float, float]]
"""From weights on the coefficients to their sum, its interval and p."""

_MOST_CELLS_COMPARED = 12


def fit(outcome: Column, design: Design) -> Any:
    from statsmodels.regression.linear_model import OLS

    fitted = OLS(outcome.values, design.matrix()).fit()
    if fitted.ssr <= 1e-20 * fitted.centered_tss:
        raise InputError(f"“{outcome.title}” follows exactly from the terms, so nothing is left to test against.")
    return fitted


def f_test(fitted: Any, hypothesis: Floats) -> Row:
    test = fitted.f_test(hypothesis)
    return {"df": len(hypothesis), "Error df": int(fitted.df_resid), "F": float(test.fvalue), "p": float(test.pvalue)}


def robust_test(fitted: Any, hypothesis: Floats, subjects: Integers, sandwich: Sandwich | None = None) -> Row:
    """The F test, its robust p, and its effect size."""
    test = f_test(fitted, hypothesis)
    sandwich = sandwich or Sandwich(fitted.model.endog, fitted.model.exog, subjects)
    test[ROBUST] = max(test["p"], sandwich.p(hypothesis))
    return test | _size(test, subjects)


def anova(
    frame: Frame, outcome: str, factors: Sequence[str], covariates: Sequence[str], transform: str, correction: str
) -> Report:
    report = Report()
    used = complete(frame, [outcome, *factors, *covariates], report)
    design, measured = _design(used, factors, covariates, report), transformed(used[outcome], transform)
    fitted, subjects = fit(measured, design), used.subject_codes()
    sandwich = Sandwich(measured.values, design.matrix(), subjects)
    rows = _term_rows(fitted, design, subjects)
    report.sentences = [effect_sentence(row["Term"], measured.title, row) for row in rows[1:]]
    report.tables[f"Type III tests (n = {len(used):,})"] = rows
    report.tables |= marginal_tables(
        lambda row: sandwich.cautious(row, estimate(fitted, row)), design, correction, float(np.sqrt(fitted.scale))
    )

    report.check_normal("residuals", fitted.resid)
    cells = _cell_numbers(design, factors)
    report.check_spread("", [fitted.resid[cells == cell] for cell in np.unique(cells)])
    _check_slopes(measured, design, factors, report)
    return report


def marginal_tables(estimated: Estimate, design: Design, correction: str, sd: float) -> dict[str, list[Row]]:
    """Estimated marginal means, and their pairwise differences, corrected within each term."""
    means: list[Row] = []
    pairs: list[Row] = []
    for term in design.factor_terms():
        cells, family = design.cells(term), []
        for name, at in cells.items():
            count = int(np.all([column.values == at[column.name] for column in term], axis=0).sum())
            cell = {"Term": title_of(term), "Group": name, "n": count}
            means.append(cell | dict(zip(("Marginal mean", LOW, HIGH), estimated(design.marginal(at)), strict=False)))
        for first, second in combinations(cells if len(cells) <= _MOST_CELLS_COMPARED else (), 2):
            value, low, high, p = estimated(design.marginal(cells[second]) - design.marginal(cells[first]))
            named = {"Term": title_of(term), "Comparison": f"“{second}” − “{first}”"}
            family.append(named | {"Difference": value, LOW: low, HIGH: high, "Cohen's d": value / sd, "p": p})
        adjust(family, correction)
        pairs += family
    return {"Estimated marginal means": means, "Post-hoc comparisons": pairs} if means else {}


def mancova(
    frame: Frame,
    outcomes: Sequence[str],
    factors: Sequence[str],
    covariates: Sequence[str],
    transform: str,
    correction: str,
) -> Report:
    from statsmodels.multivariate.manova import MANOVA

    if len(outcomes) < 2:
        raise InputError("MANCOVA needs at least two outcomes.")
    report = Report()
    used = complete(frame, [*outcomes, *factors, *covariates], report)
    design, measured = _design(used, factors, covariates, report), [transformed(used[n], transform) for n in outcomes]
    Design([*design.terms, *((column,) for column in measured)], len(used)).checked()
    # The statistics do not depend on the outcomes' units, but the library's tolerances do.
    standard = np.column_stack([stats.zscore(column.values) for column in measured])
    model = MANOVA(standard, design.matrix())
    fits, subjects = [fit(column, design) for column in measured], used.subject_codes()
    residuals, cells = np.column_stack([each.resid for each in fits]), _cell_numbers(design, factors)
    sphered = np.column_stack([column.values for column in measured]) @ np.linalg.inv(np.linalg.qr(residuals, mode="r"))
    sandwich = Sandwich(sphered, design.matrix(), subjects)
    rows = [
        {"Term": title_of(term)} | _multivariate(model, design.hypothesis(term), sandwich, subjects)
        for term in design.terms[1:]
    ]
    together = f"{listing(column.title for column in measured)} taken together"
    report.sentences = [effect_sentence(row["Term"], together, row) for row in rows]
    report.tables[f"Multivariate tests (n = {len(used):,})"] = rows

    alone = [_term_rows(each, design, subjects) for each in fits]
    report.tables["Each outcome alone"] = []
    for place in range(1, len(design.terms)):
        family = [{"Outcome": column.title} | own[place] for column, own in zip(measured, alone, strict=True)]
        adjust(family, correction, ROBUST)
        report.tables["Each outcome alone"] += family
    box = _box_m([residuals[cells == cell] for cell in np.unique(cells)])
    report.check("Equal covariance matrices", "Box's M", *box, "Read Pillai's trace.")
    for column, each in zip(measured, fits, strict=True):
        report.check_normal(f"residuals of {column.title}", each.resid)
        _check_slopes(column, design, factors, report)
    return report


def _design(used: Frame, factors: Sequence[str], covariates: Sequence[str], report: Report) -> Design:
    if len(factors) > 2:
        raise InputError("Choose one factor or two. Others can be covariates.")
    report.check_independent(used)
    return Design.of(used, factors, covariates, report)


def estimate(fitted: Any, row: Floats) -> tuple[float, float, float, float]:
    test = fitted.t_test(row[None])
    low, high = test.conf_int()[0]
    return float(test.effect[0]), float(low), float(high), float(np.squeeze(test.pvalue))


def _term_rows(fitted: Any, design: Design, subjects: Integers) -> list[Row]:
    sandwich, rows = Sandwich(fitted.model.endog, fitted.model.exog, subjects), []
    for term in design.terms:
        hypothesis = design.hypothesis(term)
        test = robust_test(fitted, hypothesis, subjects, sandwich) if term else f_test(fitted, hypothesis)
        rows.append({"Term": title_of(term), "Sum of squares": float(test["F"] * test["df"] * fitted.scale)} | test)
    return rows


def _size(test: Row, subjects: Integers) -> Row:
    """Its interval takes the rows as independent, and is withheld where they are not.

    It reaches 0 unless the robust test finds the effect.
    """
    size = eta_squared(test["F"], test["df"], test["Error df"])
    size[LOW] *= is_clear(test)
    return size if subjects.max() + 1 == len(subjects) else {"Partial η²": size["Partial η²"]}


def _multivariate(model: Any, hypothesis: Floats, sandwich: Sandwich, subjects: Integers) -> Row:
    try:
        found = model.mv_test([("term", hypothesis)]).results["term"]["stat"].astype(float)
    except ValueError as error:  # statsmodels finds no root
        raise InputError("A term leaves the outcomes' means exactly the same, so it cannot be tested.") from error
    wilks, df, df_error, f, p = found.loc["Wilks' lambda"]
    trace, *_, p_trace = found.loc["Pillai's trace"]
    row = {"Wilks' Λ": wilks, "df": df, "Error df": df_error, "F": f, "p": p, ROBUST: max(p, sandwich.p(hypothesis))}
    return row | _size(row, subjects) | {"Pillai's trace": trace, "p, Pillai": p_trace}


def _cell_numbers(design: Design, factors: Sequence[str]) -> Any:
    codes = np.column_stack([term[0].values for term in design.terms[1 : len(factors) + 1]])
    return np.unique(codes, axis=0, return_inverse=True)[1].ravel()


def _check_slopes(outcome: Column, design: Design, factors: Sequence[str], report: Report) -> None:
    mains = [term[0] for term in design.terms if len(term) == 1]
    slopes: list[Term] = [(factor, c) for factor in mains[: len(factors)] for c in mains if c.levels is None]
    if not slopes:
        return
    try:
        wider = Design([*design.terms, *slopes], design.size).checked()
        test = f_test(fit(outcome, wider), np.vstack([wider.hypothesis(term) for term in slopes]))
    except InputError:
        test = {"F": np.nan, "p": np.nan}
    advice = "The groups' difference depends on the covariate."
    report.check(f"Parallel slopes of {outcome.title}", "Factor × covariate F", test["F"], test["p"], advice)


def _box_m(parts: Sequence[Floats]) -> tuple[float, float]:
    from statsmodels.stats.multivariate import test_cov_oneway

    sds = np.vstack(parts).std(axis=0)
    parts = [(part - part.mean(axis=0)) / sds for part in parts]
    if any(np.linalg.matrix_rank(part) < len(sds) for part in parts):
        return np.nan, np.nan
    test = test_cov_oneway([np.cov(part.T) for part in parts], [len(part) for part in parts])
    return float(test.statistic_base), float(test.pvalue_chi2)
