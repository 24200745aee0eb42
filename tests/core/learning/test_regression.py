import json

import numpy as np
import pytest

from perinata.core.errors import InputError
from perinata.core.learning.dataset import make_dataset
from perinata.core.learning.explanation import Explainer
from perinata.core.learning.external import validate_regression
from perinata.core.learning.model import model_bytes, model_from_bytes
from perinata.core.learning.prediction import Predictor
from perinata.core.learning.regression import REGRESSORS, regress
from perinata.core.learning.settings import TrainingSettings


def rows(count, seed=0, slope=0.1):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(count, 3))
    return values, 7.2 + slope * values[:, 0] + rng.normal(0, 0.05, count)


def fitted(count, kinds, slope=0.1):
    values, outcomes = rows(count, slope=slope)
    dataset = make_dataset("pH", outcomes, dict(zip("abc", values.T, strict=True)), [None] * count)
    return regress(dataset, kinds, TrainingSettings(folds=3, scaling="standard"))


@pytest.fixture(scope="module")
def model():
    return fitted(600, ["lr"]).trained["lr"]


def test_a_lines_shap_value_is_its_slope_times_the_distance_from_the_typical_row(model):
    estimate = Predictor(model).predict({"a": 2, "b": 0, "c": None})
    distance = 2 - Explainer(model).background[:, 0].mean()
    assert estimate.contributions["pH"]["a"] == pytest.approx(0.1 * distance, abs=0.01)
    assert estimate.outputs["pH"] == pytest.approx(estimate.predicted) == pytest.approx(7.4, abs=0.01)
    assert estimate.interval == pytest.approx((7.3, 7.5), abs=0.02) and list(estimate.imputed) == ["c"]


def test_every_kind_opens_again_from_its_file_and_the_pick_among_noise_is_allowed_for():
    found = fitted(60, list(REGRESSORS), slope=0)
    assert found.corrected_r2 < found.models[found.best].r2
    for model in found.trained.values():
        opened = model_from_bytes(model_bytes(model))
        assert opened.drift < 1e-9 and opened.scores == model.scores


@pytest.mark.parametrize("damage", [{"penalty": 1e99}, {"recipe": {"kind": "nb"}}, {"inputs": ["a"]}])
def test_a_damaged_regression_is_refused(model, damage):
    with pytest.raises(InputError, match="damaged"):
        model_from_bytes(json.dumps(model.as_dict() | damage).encode())


def test_it_is_scored_on_another_cohort_without_its_own_rows(model):
    values, outcomes = rows(500, seed=1)
    values[:3] = model.values[:3]
    found = validate_regression(model, values, outcomes, [None] * 500)
    assert len(found.observed) == 497 and found.scores.r2 == pytest.approx(0.8, abs=0.04) and found.mean.r2 <= 0
    with pytest.raises(InputError, match="Too few new subjects"):
        validate_regression(model, model.values, model.outcomes, [None] * 600)
