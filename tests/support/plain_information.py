"""The nearest-neighbour estimator as it is usually written, on SciPy's k-d trees, to test and time ours against."""

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import digamma


class PlainInformation:
    """Like ours, it prepares once what does not depend on the candidate."""

    def __init__(self, target, given, neighbours):
        self._neighbours, self._given = neighbours, given.astype(float)
        self._with_target = cKDTree(np.column_stack([target, given]).astype(float))
        self._alone = cKDTree(self._given) if given.shape[1] else None

    def in_each(self, candidates):
        return np.array([self.in_all(column[:, None]) for column in candidates.T])

    def in_all(self, columns):
        joint = np.column_stack([self._with_target.data, columns])
        radii = np.nextafter(cKDTree(joint).query(joint, [self._neighbours + 1], p=np.inf)[0][:, 0], 0)

        def closer(tree):
            """With the point itself, so n + 1."""
            return len(joint) if tree is None else tree.query_ball_point(tree.data, radii, p=np.inf, return_length=True)

        with_source = cKDTree(np.column_stack([columns, self._given]))
        terms = digamma(closer(self._alone)) - digamma(closer(self._with_target)) - digamma(closer(with_source))
        return float(digamma(self._neighbours) + terms.mean())
