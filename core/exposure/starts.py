"""Partitions from which EM starts."""

import numpy as np
from scipy.cluster.hierarchy import fcluster, ward
from scipy.spatial.distance import cdist

from perinata.core.arrays import Floats
from perinata.core.exposure.em import Points

_TREE_ROWS = 1000
_MEANS_STEPS = 8


class Starts:
    """Ward's tree and k-means++, each on the standardized features and on their ranks, which suit skewed counts."""

    def __init__(self, points: Points, random: np.random.Generator) -> None:
        self._counts = points.counts
        ranks = np.column_stack([np.searchsorted(np.sort(column), column) for column in points.values.T])
        self._spaces = [space / np.maximum(space.std(axis=0), 1e-100) for space in (points.values, ranks)]
        self._sampled = np.arange(len(ranks))
        if len(ranks) > _TREE_ROWS:
            self._sampled = random.choice(len(ranks), _TREE_ROWS, replace=False, p=points.counts / points.rows)
        self._trees = [ward(space[self._sampled]) for space in self._spaces]

    def of(self, groups: int, random: np.random.Generator, draws: int = 1) -> list[Floats]:
        """Each is groups × rows, of ones and zeros."""
        if groups == 1:
            return [np.ones((1, len(self._counts)))]
        starts = []
        for space, tree in zip(self._spaces, self._trees, strict=True):
            branches = fcluster(tree, groups, "maxclust")
            centres = np.array([space[self._sampled[branches == each]].mean(axis=0) for each in np.unique(branches)])
            starts.append(_nearest(space, centres))
            starts += [self._k_means(space, groups, random) for _ in range(draws)]
        whole = (start for start in starts if len(start) == groups and start.any(axis=1).all())
        return list({start[np.argsort(start.argmax(axis=1))].tobytes(): start for start in whole}.values())

    def _k_means(self, space: Floats, groups: int, random: np.random.Generator) -> Floats:
        centres, odds = space[:0], self._counts
        while len(centres) < groups and odds.any():
            centres = np.vstack((centres, space[random.choice(len(space), p=odds / odds.sum())]))
            odds = self._counts * cdist(centres, space, "sqeuclidean").min(axis=0)
        for _ in range(_MEANS_STEPS):
            weights = _nearest(space, centres) * self._counts
            centres = weights @ space / np.maximum(weights.sum(axis=1, keepdims=True), 1)
        return _nearest(space, centres)


def _nearest(space: Floats, centres: Floats) -> Floats:
    labels = cdist(space, centres, "sqeuclidean").argmin(axis=1)
    return np.asarray(labels == np.arange(len(centres))[:, None], dtype=np.float64)
