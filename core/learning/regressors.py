"""The kinds of regressor. A saved model is fitted again from these, so never change how one is made."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from sklearn.ensemble import HistGradientBoostingRegressor, RandomForestRegressor
from sklearn.linear_model import Ridge
from sklearn.neural_network import MLPRegressor

from perinata.core.arrays import Floats, Integers
from perinata.core.learning.fitted import Fitted
from perinata.core.learning.folds import subject_folds
from perinata.core.learning.recipe import Recipe

_INNER_FOLDS = 4


@dataclass(frozen=True)
class Regressor:
    label: str
    make: Callable[..., Any]
    penalties: tuple[float | None, ...] = (None,)


REGRESSORS = {
    "lr": Regressor("Linear regression (ridge)", Ridge, (0.1, 1, 10, 100, 1000, 10_000)),
    "rf": Regressor("Random forest", partial(RandomForestRegressor, 200, min_samples_leaf=5, max_features="sqrt")),
    "mlp": Regressor(
        "Multilayer perceptron", partial(MLPRegressor, hidden_layer_sizes=(16,), learning_rate_init=0.02), (0.1, 1, 10)
    ),
    "gb": Regressor(
        "Gradient boosting",
        partial(HistGradientBoostingRegressor, learning_rate=0.05, max_depth=3, max_bins=32, early_stopping=False),
    ),
}


@dataclass(frozen=True)
class FittedRegressor(Fitted):
    """Its estimator predicts the outcome's z-score."""

    penalty: float | None
    mean: float
    spread: float

    def of_prepared(self, prepared: Floats) -> Floats:
        return np.asarray(self.mean + self.spread * self.estimator.predict(prepared))[:, None]


def fit_regressor(recipe: Recipe, penalty: float | None, values: Floats, outcomes: Floats) -> FittedRegressor:
    steps = recipe.preparation().fit(values)
    return _on_prepared(recipe, penalty, steps, steps.transform(values), outcomes)


def tuned_regressor(recipe: Recipe, values: Floats, outcomes: Floats, subjects: Integers) -> FittedRegressor:
    """Inner folds choose the penalty with the least squared error."""
    penalties = REGRESSORS[recipe.kind].penalties
    squares = np.zeros(len(penalties))
    for train, test in subject_folds(np.zeros_like(subjects), subjects, _INNER_FOLDS, recipe.seed) * (len(squares) > 1):
        steps = recipe.preparation()
        seen, unseen = steps.fit_transform(values[train]), steps.transform(values[test])
        for index, penalty in enumerate(penalties):
            predicted = _on_prepared(recipe, penalty, steps, seen, outcomes[train]).of_prepared(unseen)[:, 0]
            squares[index] += np.sum((predicted - outcomes[test]) ** 2)
    return fit_regressor(recipe, penalties[squares.argmin()], values, outcomes)


def _on_prepared(
    recipe: Recipe, penalty: float | None, steps: Any, prepared: Floats, outcomes: Floats
) -> FittedRegressor:
    estimator = REGRESSORS[recipe.kind].make(random_state=recipe.seed, **({"alpha": penalty} if penalty else {}))
    mean, spread = float(outcomes.mean()), float(outcomes.std()) or 1
    return FittedRegressor(steps, estimator.fit(prepared, (outcomes - mean) / spread), penalty, mean, spread)
