"""The ways of cutting points into groups."""

from collections.abc import Iterator

import numpy as np

from perinata.core.arrays import Floats, Integers

AVERAGE, WARD, K_MEANS = "average", "ward", "kmeans"
METHODS = {AVERAGE: "Average linkage", "complete": "Complete linkage", WARD: "Ward's linkage", K_MEANS: "k-means"}
GROUP_COUNTS = range(2, 9)

_MOST_STEPS = 20


def counts_for(points: Floats) -> range:
    return GROUP_COUNTS[: min(len(np.unique(points, axis=0)), len(points) - 1) - 1]


def cuts(tree: Floats, counts: range) -> Iterator[Integers]:
    """By the order of merging. Heights would not do, since whole-number scores make them tie."""
    from scipy.cluster.hierarchy import fcluster

    order = np.arange(len(tree), dtype=np.float64)
    return (fcluster(tree, len(tree) - count, "monocrit", monocrit=order) for count in counts)


def k_means(points: Floats, counts: range, seed: int) -> list[Integers]:
    from sklearn.cluster import KMeans
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        return [KMeans(count, n_init=10, random_state=seed).fit_predict(points) for count in counts]


def refined(points: Floats, labels: Integers) -> Integers:
    """By Lloyd's steps. scikit-learn's checks would take ten times as long as these."""
    for _ in range(_MOST_STEPS):
        members = labels == np.unique(labels)[:, None]
        means = members @ points / members.sum(axis=1, keepdims=True)
        before, labels = labels, ((means**2).sum(axis=1) - 2 * points @ means.T).argmin(axis=1)
        if (labels == before).all():
            break
    return labels
