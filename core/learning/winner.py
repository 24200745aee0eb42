"""What the best of several models scores, once the luck of having been picked is taken off.

This is the bootstrap bias correction of cross-validation (Tsamardinos 2018): the winner is picked on a resample of
the subjects, and scored on those that the resample left out.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from perinata.core.arrays import Floats
from perinata.core.learning.scores import Interval, Scores, Verdicts, confusion_by_subject, rates

_BATCHES, _DRAWS_AT_ONCE = 5, 100


@dataclass(frozen=True)
class Winner:
    auc: float
    auc_interval: Interval
    accuracy: float
    balanced_accuracy: float


def corrected(rivals: Sequence[Verdicts], best: Scores, seed: int) -> Winner:
    """`best` has the scores of the rival with the highest AUC. They are never raised."""
    if len(rivals) == 1:
        return Winner(best.auc, best.auc_interval, best.accuracy, best.balanced_accuracy)
    rng, count = np.random.default_rng(seed), int(rivals[0].subjects.max()) + 1
    batches = []
    for _ in range(_BATCHES):
        drawn = rng.multinomial(count, np.full(count, 1 / count), _DRAWS_AT_ONCE).astype(float)
        picked = np.argmax([_aucs(rival, drawn) for rival in rivals], axis=0)
        batches += [_scored(rivals[index], 1.0 * (drawn[picked == index] == 0)) for index in np.unique(picked)]
    means = np.nanmean(np.vstack(batches), axis=0)
    auc, accuracy, balanced = np.fmin(means, [best.auc, best.accuracy, best.balanced_accuracy]).tolist()
    # The top stays: the final model has more rows to learn from than any fold had.
    low, high = best.auc_interval
    return Winner(auc, (max(low - (best.auc - auc), 0), high), accuracy, balanced)


def _scored(verdicts: Verdicts, weights: Floats) -> Floats:
    count = len(verdicts.classes)
    found = rates((weights @ confusion_by_subject(verdicts)).reshape(-1, count, count))
    return np.column_stack((_aucs(verdicts, weights), found["accuracy"], found["balanced_accuracy"]))


def _aucs(verdicts: Verdicts, weights: Floats) -> Floats:
    """Mann-Whitney's U, for each row of subjects' weights. NaN where a class has no weight."""
    areas = []
    for index in verdicts.of_interest:
        order = np.argsort(verdicts.probabilities[:, index])
        ties = np.unique(verdicts.probabilities[order, index], return_index=True)[1]
        rows, is_class = weights[:, verdicts.subjects[order]], verdicts.targets[order] == index
        inside, outside = (np.add.reduceat(rows * side, ties, axis=1) for side in (is_class, ~is_class))
        wins = (inside * (outside.cumsum(axis=1) - outside / 2)).sum(axis=1)
        with np.errstate(invalid="ignore"):
            areas.append(wins / inside.sum(axis=1) / outside.sum(axis=1))
    return np.asarray(np.mean(areas, axis=0))
