"""The tasks of the HTTP API. Each leaves a document, which is given only to one who can still see its recording."""

from dataclasses import asdict

from perinata.core import kinds
from perinata.core.analysis import Progress, fingerprint
from perinata.core.ctg.report import as_json
from perinata.core.ctg.settings import CtgSettings
from perinata.core.errors import InputError, listing
from perinata.workspace import access, audit, batches, intake, predictions, recordings, tabulating
from perinata.workspace.accounts import Account
from perinata.workspace.home import Workspace
from perinata.workspace.jobs import Job
from perinata.workspace.schema import Json, Recording, Training

_KEPT_S = 24 * 3600


def analyses_of(recording: Recording) -> list[str]:
    """The usual one is first."""
    if recording.kind == kinds.CTG:
        return [kinds.CTG]
    return list(dict.fromkeys([*tabulating.usual([recording]), *tabulating.offered([recording])]))


def analysis_request(recording: Recording, name: object, settings: object) -> Json:
    offered = analyses_of(recording)
    if (name := name or offered[0]) not in offered:
        raise InputError(f"This recording has no analysis “{name}”. It has {listing(offered)}.")
    if not isinstance(settings, dict) or (settings and name != kinds.CTG):
        raise InputError("`settings` is an object, and only for a CTG. Other kinds use those of their page.")
    return {"recording": recording.id, "analysis": name, "settings": CtgSettings.from_dict(settings).as_dict()}


def analyse(workspace: Workspace, account: Account, request: Json, progress: Progress) -> Json:
    recording = access.get(workspace, account, Recording, request["recording"])
    if request["analysis"] == kinds.CTG:
        result = recordings.result_of(workspace, recording, CtgSettings.from_dict(request["settings"]), progress)
        document = as_json(result, recording.fields)
    else:
        features = tabulating.FEEDS[request["analysis"]].features(workspace, recording)
        document = {"duration_s": recording.duration_s, "meta": recording.fields, "features": dict(features)}
    return _keep(workspace, recording, request, document | {"simulated": recording.simulated})


def predict(workspace: Workspace, account: Account, request: Json, progress: Progress) -> Json:
    predictions.predict(workspace, account, request, progress)
    recording = access.get(workspace, account, Recording, request["recording"])
    training = access.get(workspace, account, Training, request["training"])
    if (prediction := predictions.cached_prediction(workspace, recording, training, request["kind"])) is None:
        raise InputError("The recording was edited meanwhile. Ask again.")
    return _keep(workspace, recording, request, asdict(prediction))


def document_of(workspace: Workspace, account: Account, job: Job) -> Json:
    """Of a job that is done."""
    if job.task.endswith(f":{intake.import_batch.__name__}"):
        files = batches.intakes_of(workspace, batches.own_batch(workspace, account, job.request["batch"]))
        return {
            "files": [
                {"name": f.path, "outcome": f.outcome, "message": f.message, "recording": f.recording_id} for f in files
            ]
        }
    if "document" not in job.result:
        raise access.NotFoundError
    access.get(workspace, account, Recording, job.request["recording"])
    if "training" in job.request:
        access.get(workspace, account, Training, job.request["training"])
    document: Json | None = workspace.results.get(("document", job.result["document"]))
    if document is None:
        raise InputError("The result is no longer kept. Ask for it again.")
    audit.exported("a result, through the API")
    return document


def _keep(workspace: Workspace, recording: Recording, request: Json, document: Json) -> Json:
    key = fingerprint(request)
    workspace.results.set(("document", key), document, _KEPT_S, tag=recording.content_hash)
    return {"document": key}
