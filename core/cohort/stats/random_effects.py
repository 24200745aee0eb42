"""A linear model with a random intercept for each subject, and perhaps a random slope, fitted by REML."""

import warnings

import numpy as np
from scipy import stats

from perinata.core.arrays import Floats, Integers
from perinata.core.cohort.frame import Column
from perinata.core.cohort.stats.common import ROBUST, Row
from perinata.core.cohort.stats.robust import Sandwich
from perinata.core.errors import InputError


class MixedFit:
    """Its tests are Wald's, on the generalized least-squares covariance, with between-within degrees of freedom."""

    def __init__(self, outcome: Column, matrix: Floats, subjects: Integers, sloped: int | None = None) -> None:
        """`sloped` is the matrix's column whose slope varies. Its random effect is per SD, from its mean."""
        random = np.ones((len(matrix), 1))
        if sloped is not None:
            random = np.column_stack((random, stats.zscore(matrix[:, sloped])))
        self.coefficients, self.between, self.within = _reml(outcome, matrix, subjects, random)

        def by_subject(columns: Floats) -> Floats:
            sums = np.zeros((subjects.max() + 1, random.shape[1], columns.shape[1]))
            np.add.at(sums, subjects, random[:, :, None] * columns[:, None, :])
            return sums

        # Woodbury's identity, so that no matrix is as large as a subject's rows.
        own, shared = by_subject(random), by_subject(matrix)
        shrinkage = self.between @ np.linalg.inv(self.within * np.eye(random.shape[1]) + own @ self.between)
        information = matrix.T @ matrix - np.einsum("sai,saj->ij", shared, shrinkage @ shared)
        self._covariance = self.within * np.linalg.inv(information)
        misses = outcome.values - matrix @ self.coefficients
        self.of_subjects: Floats = (shrinkage @ by_subject(misses[:, None]))[:, :, 0]
        self.residuals: Floats = misses - (random * self.of_subjects[subjects]).sum(axis=1)

        means, count = shared[:, 0] / own[:, 0, :1], len(own)
        constant = np.isclose(matrix, means[subjects]).all(axis=0)
        varying = ~constant & (np.arange(matrix.shape[1]) != sloped)
        df_within = len(matrix) - int(np.linalg.matrix_rank(own).sum()) - int(varying.sum())
        # A slope that varies is known only as well as there are subjects.
        self._dfs = np.maximum(np.select([constant, varying], [count - constant.sum(), df_within], count - 1), 1)
        self._constant = constant

        # Subjects may differ in more than the model grants them, as in their slopes or their spread.
        counts = own[:, 0, 0]
        shrunk = (1 - np.sqrt(self.within / (self.within + counts * self.between[0, 0])))[subjects, None]
        both = np.column_stack((outcome.values, matrix))
        both -= shrunk * (by_subject(both)[:, 0] / counts[:, None])[subjects]
        self._sandwich = Sandwich(both[:, 0], both[:, 1:], subjects)

    def f_test(self, hypothesis: Floats) -> Row:
        effect, df = hypothesis @ self.coefficients, self._df(hypothesis)
        f = float(effect @ np.linalg.solve(hypothesis @ self._covariance @ hypothesis.T, effect)) / len(effect)
        p = float(stats.f.sf(f, len(effect), df))
        return {"df": len(effect), "Error df": df, "F": f, "p": p, ROBUST: max(p, self._sandwich.p(hypothesis))}

    def estimate(self, row: Floats) -> tuple[float, float, float, float]:
        value, error = float(row @ self.coefficients), float(np.sqrt(row @ self._covariance @ row))
        df = self._df(row[None])
        reach = float(stats.t.ppf(0.975, df)) * error
        usual = value, value - reach, value + reach, float(2 * stats.t.sf(abs(value) / error, df))
        return self._sandwich.cautious(row, usual)

    def _df(self, hypothesis: Floats) -> int:
        used = hypothesis.any(axis=0)
        return int(self._dfs[used & self._constant if (used & self._constant).any() else used].min())


def _reml(outcome: Column, matrix: Floats, subjects: Integers, random: Floats) -> tuple[Floats, Floats, float]:
    """The coefficients, the covariance of the random effects, and the residual variance."""
    from statsmodels.regression.mixed_linear_model import MixedLM

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the result says the same, and is read below
        try:
            # The gradient methods stop short, or on the boundary, where subjects differ little.
            fitted = MixedLM(outcome.values, matrix, subjects, random).fit(reml=True, method="powell", ftol=1e-9)
        except np.linalg.LinAlgError as error:
            raise InputError(f"The mixed model of “{outcome.title}” cannot be fitted on these rows.") from error
    if not fitted.converged:
        raise InputError(f"The mixed model of “{outcome.title}” did not converge. Try fewer terms, or a transform.")
    return np.asarray(fitted.fe_params), np.asarray(fitted.cov_re), float(fitted.scale)
