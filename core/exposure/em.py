"""One Gaussian mixture, fitted by EM.

A Gaussian's log density is linear in a row's moments (1, x, xx'), so each step is one product of matrices.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from perinata.core.arrays import Floats, Integers
from perinata.core.exposure.covariance import Covariances, estimate, parameter_count

_TRIAL_STEPS = 6
_MOST_STEPS = 500
_SETTLED_PER_ROW = 2e-5
_NEGLIGIBLE_LOG = -200.0  # smaller shares would be subnormal numbers, which are slow


@dataclass(frozen=True)
class Points:
    """The distinct rows of a centred table."""

    values: Floats
    counts: Floats
    blur: Floats
    """For each feature, the variance of the noise over which a row's log density is averaged."""
    least_variance: Floats
    """For each feature: a group that is narrower has collapsed."""

    @cached_property
    def rows(self) -> float:
        return float(self.counts.sum())

    @cached_property
    def _plain_moments(self) -> Floats:
        columns = self.values.T
        return np.vstack((np.ones(len(self.values)), columns, columns**2 + self.blur[:, None]))

    @cached_property
    def _all_moments(self) -> Floats:
        columns = self.values.T
        return np.vstack((self._plain_moments, *(column * columns[at + 1 :] for at, column in enumerate(columns))))

    @cached_property
    def _pairs(self) -> tuple[Integers, Integers]:
        features = np.arange(self.values.shape[1])
        first, second = np.triu_indices(len(features), 1)
        return np.concatenate((features, first)), np.concatenate((features, second))

    def moments(self, model: str) -> tuple[Floats, Integers, Integers]:
        """Moments × rows, and the two features of each product. Models along the features need only squares."""
        moments = self._plain_moments if model[2] == "I" else self._all_moments
        products = len(moments) - 1 - self.values.shape[1]
        return moments, self._pairs[0][:products], self._pairs[1][:products]


@dataclass(frozen=True)
class Mixture:
    model: str
    weights: Floats
    means: Floats
    covariances: Covariances

    @property
    def groups(self) -> int:
        return len(self.weights)

    def memberships(self, points: Points) -> tuple[Floats, float]:
        """The E step: each row's probabilities (groups × rows), and the log likelihood."""
        moments, first, second = points.moments(self.model)
        axes, variances = self.covariances
        precisions = (axes / variances[:, None]) @ axes.transpose(0, 2, 1)
        linear = (precisions @ self.means[:, :, None])[:, :, 0]
        constant = np.log(self.weights) - (np.log(2 * math.pi * variances) + linear * self.means).sum(axis=1) / 2
        quadratic = precisions[:, first, second] * np.where(first == second, -0.5, -1)
        shares = np.concatenate((constant[:, None], linear, quadratic), axis=1) @ moments
        highest = shares.max(axis=0)
        shares -= highest
        np.exp(np.maximum(shares, _NEGLIGIBLE_LOG, out=shares), out=shares)
        totals = shares.sum(axis=0)
        shares *= 1 / totals
        return shares, float((np.log(totals) + highest) @ points.counts)

    def sample(self, rows: int, random: np.random.Generator) -> Floats:
        axes, variances = self.covariances
        drawn = [
            mean + random.normal(0, np.sqrt(spread), (size, len(mean))) @ turn.T
            for size, mean, turn, spread in zip(
                random.multinomial(rows, self.weights), self.means, axes, variances, strict=True
            )
        ]
        return np.concatenate(drawn)


@dataclass(frozen=True)
class Fit:
    mixture: Mixture
    log_likelihood: float
    bic: float
    icl: float


def fit(points: Points, model: str, starts: Iterable[Floats]) -> Fit | None:
    """Try each start (groups × rows) briefly, and finish the best that does not collapse."""
    trials = [trial for start in starts if (trial := _climb(points, model, start, None, _TRIAL_STEPS))]
    for mixture, shares, _ in sorted(trials, key=lambda trial: -trial[2]):
        if finished := _climb(points, model, shares, mixture.covariances, _MOST_STEPS):
            mixture, shares, log_likelihood = finished
            bic = 2 * log_likelihood - parameter_count(model, *mixture.means.shape) * math.log(points.rows)
            return Fit(mixture, log_likelihood, bic, bic + 2 * float(np.log(shares.max(axis=0)) @ points.counts))
    return None


def _climb(
    points: Points, model: str, shares: Floats, covariances: Covariances | None, steps: int
) -> tuple[Mixture, Floats, float] | None:
    reached = -math.inf
    for _ in range(steps):
        if not (mixture := _maximized(points, model, shares, covariances)):
            return None
        covariances, before = mixture.covariances, reached
        shares, reached = mixture.memberships(points)
        if reached - before < _SETTLED_PER_ROW * points.rows:
            break
    return (mixture, shares, reached) if mixture else None


def _maximized(points: Points, model: str, shares: Floats, before: Covariances | None) -> Mixture | None:
    """The M step, or None if a group has emptied or collapsed."""
    moments, first, second = points.moments(model)
    features = points.values.shape[1]
    sums = (shares * points.counts) @ moments.T
    sizes = sums[:, 0]
    if sizes.min() < (features if model[2] == "V" else 0) + 0.5:
        return None
    means = sums[:, 1 : features + 1] / sizes[:, None]
    scatters = np.zeros((len(sizes), features, features))
    products = sums[:, features + 1 :] - sizes[:, None] * means[:, first] * means[:, second]
    scatters[:, first, second] = scatters[:, second, first] = products
    covariances = estimate(model, scatters, sizes, before)
    if not (covariances.variances > points.least_variance @ covariances.axes**2).all():
        return None
    return Mixture(model, sizes / sizes.sum(), means, covariances)
