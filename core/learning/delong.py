"""The AUC with DeLong's interval and paired test. A subject's rows count together (Obuchowski 1997)."""

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import rankdata

from perinata.core.arrays import Floats, Integers

_FAINT_Z = 3
_FEWEST_MISRANKED = 10
"""With fewer subjects on the wrong side, DeLong's variance is too small, and after a perfect AUC it is 0."""


def widening(z: float) -> float:
    """What an error is multiplied by under cross-validation, for a result that lies `z` errors from nothing.

    Of two subjects, each teaches the model that the other tests, which doubles the variance where there is nothing to
    learn. That part fades with the square of the signal.
    """
    return float(np.sqrt(1 + 1 / max((z / _FAINT_Z) ** 2, 1)))


def auc_z(targets: Integers, scores: Floats, subjects: Integers) -> float:
    auc, influences = _influences(targets, scores, subjects)
    return (auc - 0.5) / max(float(np.linalg.norm(influences)), 1e-12)


def auc_with_interval(targets: Integers, scores: Floats, subjects: Integers) -> tuple[float, tuple[float, float]]:
    """`scores` has a column for each class. The AUC is the mean of each class against the rest."""
    auc, influences = _influences(targets, scores, subjects)
    reach = float(ndtri(0.975) * np.linalg.norm(influences))
    low, high = max(auc - reach, 0), min(auc + reach, 1)
    counts = sorted(len(np.unique(subjects[targets == each])) for each in np.unique(targets))
    if reach < 1e-12 or counts[0] * min(auc, 1 - auc) < _FEWEST_MISRANKED:
        below, above = _score_interval(auc, counts[0], sum(counts[1:]))
        low, high = min(low, below), max(high, above)
    return auc, (low, high)


def paired_p(
    targets: Integers, first: Floats, second: Floats, subjects: Integers, *, cross_validated: bool = False
) -> float | None:
    """Two-sided, for equal AUCs on the same rows. None where the difference has no variance."""
    (one, its), (other, others) = (_influences(targets, scores, subjects) for scores in (first, second))
    error = float(np.linalg.norm(its - others))
    if error <= 1e-12:
        return None
    z = abs(one - other) / error
    return float(2 * ndtr(-z / (widening(z) if cross_validated else 1)))


def _score_interval(auc: float, cases: int, others: int) -> tuple[float, float]:
    """The true AUCs from which this one is within reach, by Hanley and McNeil's variance made symmetric (Newcombe)."""
    true = np.linspace(0, 1, 10_001)
    shape = 1 + ((cases + others) / 2 - 1) * ((1 - true) / (2 - true) + true / (1 + true))
    near = true[(true - auc) ** 2 <= ndtri(0.975) ** 2 * true * (1 - true) * shape / (cases * others)]
    return float(near.min(initial=auc)), float(near.max(initial=auc))


def _influences(targets: Integers, scores: Floats, subjects: Integers) -> tuple[float, Floats]:
    """The AUC, and each subject's part in its error: their squares add up to its variance."""
    first = int(scores.shape[1] == 2)  # of two classes, the first is the second's mirror
    areas, parts = [], np.zeros(scores[:, first:].shape)
    for index, column in enumerate(scores.T[first:]):
        ranks, inside = rankdata(column), targets == first + index
        above = (ranks[inside] - rankdata(column[inside])) / (~inside).sum()
        below = 1 - (ranks[~inside] - rankdata(column[~inside])) / inside.sum()
        areas.append(above.mean())
        for side, placements in ((inside, above), (~inside, below)):
            count = len(np.unique(subjects[side]))
            parts[side, index] = (placements - areas[-1]) / len(placements) * np.sqrt(count / max(count - 1, 1))
    return float(np.mean(areas)), np.bincount(subjects, parts.mean(axis=1)).astype(float)
