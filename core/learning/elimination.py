"""Recursive feature elimination for the radial SVM on two classes, and by a forest for any model."""

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.ensemble import ExtraTreesClassifier

from perinata.core.arrays import Floats, Integers
from perinata.core.learning.svm import solve

MOST_KEPT = 20

_TREES, _SHARE_KEPT = 50, 0.4


def eliminate(
    values: Floats, targets: Integers, weights: Floats, cost: float, gamma: float, ranking: str
) -> tuple[int, ...]:
    """The columns, from the last one left to the first one dropped."""
    left, dropped = list(range(values.shape[1])), []
    while len(left) > 1:
        kept = values[:, left]
        kernel = np.exp(-gamma * cdist(kept, kept, "sqeuclidean"))
        duals, _ = solve(kernel, targets, cost, weights)
        reach = gamma * (kept**2).sum(axis=1)
        # The series' first term stands for the kernel only while its argument is small.
        if ranking == "maclaurin" and reach.mean() <= 1:
            merits = (duals * np.exp(-reach) @ kept) ** 2
        else:
            merits = _dual_changes(kept[duals != 0], duals[duals != 0], gamma)
        dropped.append(left.pop(int(merits.argmin())))
    return (*left, *reversed(dropped))


def eliminate_by_forest(values: Floats, targets: Integers, weights: Floats, seed: int) -> Integers:
    """At most `MOST_KEPT` columns, the most important first. Those that are left are ranked anew at each step."""
    left = np.arange(values.shape[1])
    while len(left) > 1:
        forest = ExtraTreesClassifier(_TREES, min_samples_leaf=3, max_features=0.2, random_state=seed)
        left = left[np.argsort(-forest.fit(values[:, left], targets, weights).feature_importances_, kind="stable")]
        if len(left) <= MOST_KEPT:
            break
        left = left[: max(MOST_KEPT, int(_SHARE_KEPT * len(left)))]
    return left


def _dual_changes(vectors: Floats, duals: Floats, gamma: float) -> Floats:
    """How the dual objective changes without each column, with the coefficients held (Guyon 2002)."""
    distances = cdist(vectors, vectors, "sqeuclidean")
    whole = duals @ np.exp(-gamma * distances) @ duals
    without = (np.exp(-gamma * (distances - np.subtract.outer(column, column) ** 2)) for column in vectors.T)
    return np.abs([whole - duals @ kernel @ duals for kernel in without])
