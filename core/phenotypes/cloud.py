"""Rows like the given ones, but from one cloud: what groups must stand out from.

A Gaussian cloud would not do. Scores that are skewed, or spread evenly over ages, cut more cleanly than it does.
"""

from collections.abc import Iterator

import numpy as np
from scipy import optimize, stats

from perinata.core.arrays import Floats

_MODES_TRIED = 50
_POOL_ROWS, _MATCHING_STEPS = 10_000, 3


def single_clouds(points: Floats, rows: int, count: int, rng: np.random.Generator) -> Iterator[Floats]:
    """With the points' covariance, and each score's own shape but for any dip between peaks.

    The scores' ranks come from a cloud that is Gaussian, but as skewed along its longest axis as the points are.
    """
    points = points[:, np.ptp(points, axis=0) > 0]
    places, scores = np.linspace(0, len(points) - 1, _POOL_ROWS), stats.zscore(points)
    shapes = np.column_stack([np.interp(places, np.arange(len(points)), with_one_peak(each)) for each in points.T])
    latent = wanted = scores.T @ scores / len(scores)
    longest, noise = np.linalg.eigh(wanted)[1][:, -1], rng.standard_normal(shapes.shape)
    noise[:, -1] = stats.pearson3.rvs(stats.skew(scores @ longest), size=_POOL_ROWS, random_state=rng)
    for _ in range(1 + _MATCHING_STEPS):
        variances, axes = np.linalg.eigh(latent)
        axes[:, -1] *= np.copysign(1, axes[:, -1] @ longest)
        ranks = (noise * np.sqrt(variances.clip(0)) @ axes.T).argsort(axis=0).argsort(axis=0)
        pool = np.take_along_axis(shapes, ranks, axis=0)
        # The shapes change the correlations, so these are moved the other way beforehand.
        latent = (latent + wanted - np.corrcoef(pool.T)).clip(-1, 1)
    return (rng.choice(pool, rows, replace=rows > _POOL_ROWS) for _ in range(count))


def with_one_peak(values: Floats) -> Floats:
    """Sorted, and of the same SD, but with steps between them that only narrow and then only widen."""
    steps = np.diff(np.sort(values))

    def peaking_at(mode: int) -> Floats:
        sides = (steps[:mode], False), (steps[mode:], True)
        fitted = [optimize.isotonic_regression(side, increasing=rises).x for side, rises in sides if len(side)]
        return np.cumulative_sum(np.hstack(fitted), include_initial=True)

    modes = np.unique(np.linspace(0, len(steps), _MODES_TRIED).astype(np.int64))
    nearest = min(map(peaking_at, modes), key=lambda fitted: np.var(fitted - np.sort(values)))
    return np.asarray(nearest * values.std() / nearest.std())
