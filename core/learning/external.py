"""A finished model, scored on another cohort. Nothing is fitted to that cohort."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from perinata.core.arrays import Floats, Integers, Mask
from perinata.core.cohort.labels import Labels
from perinata.core.errors import InputError, listing
from perinata.core.learning.dataset import number_subjects
from perinata.core.learning.model import AnyModel, Model
from perinata.core.learning.prediction import drift_warnings, training_rows_like
from perinata.core.learning.regression_model import Errors, RegressionModel, errors_of
from perinata.core.learning.scores import Scores, Verdicts, majority, score

_FEWEST_FOR_R2 = 5


@dataclass(frozen=True)
class ExternalValidation:
    verdicts: Verdicts
    scores: Scores
    majority: Scores
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class ExternalErrors:
    observed: Floats
    predicted: Floats
    scores: Errors
    mean: Errors
    """Of always giving the mean of the model's own cohort."""
    warnings: tuple[str, ...]


def validate(
    model: Model, values: Floats, labels: Labels, subjects: Sequence[str | None], known: Sequence[bool] | None = None
) -> ExternalValidation:
    """`values` has the model's inputs as its columns. `known` marks the rows of subjects that it was trained on."""
    index_of = {name.casefold(): index for index, name in enumerate(model.classes)}
    if foreign := [name for name, count in labels.counts().items() if count and name.casefold() not in index_of]:
        raise InputError(f"The model's classes are {listing(model.classes)}, but this label has {listing(foreign)}.")
    targets = np.array([index_of.get((name or "").casefold(), -1) for name in labels.of_rows])
    kept, groups, warnings = _new_rows(model, values, targets >= 0, subjects, known)
    targets = targets[kept]
    if scarce := [name for index, name in enumerate(model.classes) if len(np.unique(groups[targets == index])) < 2]:
        raise InputError(" ".join([f"Too few new subjects are left to score: {listing(scarce)}.", *warnings]))
    probabilities = model.classifier.probabilities(values[kept])
    verdicts = Verdicts(model.classes, targets, groups, probabilities, model.classifier.call(probabilities))
    return ExternalValidation(verdicts, score(verdicts), score(majority(model.classes, targets, groups)), warnings)


def validate_regression(
    model: RegressionModel,
    values: Floats,
    outcomes: Floats,
    subjects: Sequence[str | None],
    known: Sequence[bool] | None = None,
) -> ExternalErrors:
    kept, groups, warnings = _new_rows(model, values, ~np.isnan(outcomes), subjects, known)
    if len(np.unique(groups)) < _FEWEST_FOR_R2 or not np.ptp(observed := outcomes[kept]):
        raise InputError(" ".join([f"Too few new subjects whose {model.label} varies are left to score.", *warnings]))
    predicted, mean = model.learner.outputs(values[kept])[:, 0], np.full(len(observed), model.outcomes.mean())
    own, plain = (errors_of(observed, each, groups) for each in (predicted, mean))
    return ExternalErrors(observed, predicted, own, plain, warnings)


def _new_rows(
    model: AnyModel, values: Floats, labelled: Mask, subjects: Sequence[str | None], known: Sequence[bool] | None
) -> tuple[Mask, Integers, tuple[str, ...]]:
    """Those that can be scored, their subjects, and warnings."""
    groups = number_subjects(subjects)
    seen = np.array([len(training_rows_like(model, row)) > 0 for row in values]) | np.array(known or False)
    reasons = {
        "have no label": ~labelled,
        "lack over half of the inputs": np.isnan(values).mean(axis=1) > 0.5,
        "are of subjects that the model was trained on": np.isin(groups, groups[seen]),
    }
    warnings = [f"{rows.sum()} rows {reason}, and were left out." for reason, rows in reasons.items() if rows.any()]
    kept = ~np.any(list(reasons.values()), axis=0)
    empty = [name for name, column in zip(model.inputs, values[kept].T, strict=True) if np.isnan(column).all()]
    if empty and kept.any():
        warnings.append(f"These inputs are missing in every row, and were imputed: {listing(empty)}.")
    warnings += ["The model was trained on simulated data."] * model.simulated + drift_warnings(model)
    return kept, np.unique(groups[kept], return_inverse=True)[1], tuple(warnings)
