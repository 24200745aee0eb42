"""The radial SVM's 31 × 31 grid against scikit-learn's GridSearchCV, on one thread and the same folds.

The table is simulated, at the size of the late-IUGR paper's training set. The peer takes minutes over the paper's
10 × 10 folds, so those are the large size, without it.
"""

import numpy as np
from harness import SCALE, report, timed
from sklearn.model_selection import GridSearchCV
from sklearn.svm import SVC
from threadpoolctl import threadpool_limits

from perinata.core.learning.folds import repeated_folds
from perinata.core.learning.svm import FULL_GRID, youden_grid

if __name__ == "__main__":
    targets = 1 * (np.arange(157) < 61)
    values = np.random.default_rng(0).normal(size=(157, 25)) + np.outer(targets, np.linspace(0.8, 0, 25))
    folds = repeated_folds(targets, np.arange(157), 10, SCALE, seed=0)
    work, size = "SVM grid, 31 × 31", f"157 × 25, {len(folds)} folds"
    with threadpool_limits(1):
        ours = timed(lambda: youden_grid(values, targets, folds))
        if SCALE > 1:
            report(work, size, ours)
        else:
            grid = {"C": FULL_GRID, "gamma": FULL_GRID}
            search = GridSearchCV(
                SVC(class_weight="balanced"), grid, scoring="balanced_accuracy", cv=folds, refit=False
            )
            peer = timed(lambda: search.fit(values, targets).cv_results_["mean_test_score"])
            np.testing.assert_allclose(ours.result.ravel(), 2 * peer.result - 1, atol=1e-9)
            report(work, size, ours, "GridSearchCV", peer, times_faster=8)
