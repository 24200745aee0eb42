"""A stored model's prediction for a stored recording."""

from dataclasses import replace

from perinata.core import metadata
from perinata.core.analysis import Progress, fingerprint
from perinata.core.ctg.analysis import CTG, CtgResult
from perinata.core.ctg.settings import CtgSettings
from perinata.core.learning import prediction
from perinata.core.learning.inputs import inputs_of_recording
from perinata.core.learning.prediction import Estimate, Prediction, Predictor, WhatIf
from perinata.workspace import access, recordings, trainings
from perinata.workspace.accounts import Account
from perinata.workspace.home import Workspace
from perinata.workspace.schema import Json, Recording, Training

Explained = tuple[Prediction | Estimate, dict[str, WhatIf]]


def predict(workspace: Workspace, account: Account, request: Json, progress: Progress) -> Json:
    """A task: put the prediction in the cache."""
    _explain(workspace, account, *_named(workspace, account, request), progress)
    return {}


def predicted(workspace: Workspace, account: Account, request: Json, progress: Progress) -> Prediction | Estimate:
    """It computes what is not cached, so it is for jobs only."""
    named = _named(workspace, account, request)
    return cached_prediction(workspace, *named) or _explain(workspace, account, *named, progress)


def _named(workspace: Workspace, account: Account, request: Json) -> tuple[Recording, Training, str]:
    recording = access.get(workspace, account, Recording, request["recording"])
    return recording, access.get(workspace, account, Training, request["training"]), request["kind"]


def _explain(
    workspace: Workspace, account: Account, recording: Recording, training: Training, kind: str, progress: Progress
) -> Prediction | Estimate:
    """The recording is analysed as the model's own were."""
    progress(0.1, "Opening the model")
    model = trainings.load_model(workspace, account, training.id, kind)
    result = recordings.result_of(workspace, recording, settings_of(training))
    predictor = Predictor(model)
    progress(0.6, "Explaining the prediction")
    answer = predictor.predict(inputs_of_recording(model, result.features, recording.fields))
    subject = trainings.subject_key(recording.fields.get(metadata.SUBJECT), recording.id)
    cases = {
        "The model was trained on this subject, so it may be too sure of itself.": (
            answer.held_out is None and subject in training.report["subjects"]
        ),
        "The recording is simulated.": recording.simulated,
    }
    held = (sentence for sentence, holds in cases.items() if holds)
    warnings = (*answer.warnings, *held, *prediction.recording_warnings(model, result))
    explained = replace(answer, warnings=warnings), predictor.what_if(answer)
    workspace.results.set(_key(recording, result, training, kind), explained, tag=recording.content_hash)
    return explained[0]


def cached_explanation(workspace: Workspace, recording: Recording, training: Training, kind: str) -> Explained | None:
    result = recordings.cached_result(workspace, recording, settings_of(training))
    return workspace.results.get(_key(recording, result, training, kind)) if result else None


def cached_prediction(
    workspace: Workspace, recording: Recording, training: Training, kind: str
) -> Prediction | Estimate | None:
    explained = cached_explanation(workspace, recording, training, kind)
    return explained[0] if explained else None


def settings_of(training: Training) -> CtgSettings:
    return CtgSettings.from_dict(training.report["ctg_settings"] or {})


def _key(recording: Recording, result: CtgResult, training: Training, kind: str) -> str:
    """It follows the analysis, and so any edit to the trace."""
    analysis = (CTG.version, dict(result.features), result.bad_pct, result.warnings)
    return fingerprint("prediction", prediction.VERSION, training.id, kind, recording.id, recording.fields, analysis)
