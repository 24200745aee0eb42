"""The export of what is needed to reproduce a result. Its numbers are those that the result's page shows."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from perinata.core import kinds, limits
from perinata.core.analysis import Progress
from perinata.core.coupling.synchrony import SYNCHRONY
from perinata.core.coupling.tilt import TiltSettings, analyse_tilt, checked_mark
from perinata.core.coupling.transfer import TRANSFER, BeatTransferSettings
from perinata.core.ctg.settings import CtgSettings
from perinata.core.errors import InputError
from perinata.core.newborn.channels import NONE
from perinata.core.phenotypes.study import find_phenotypes
from perinata.core.preterm.analysis import POPULATION
from perinata.core.preterm.settings import PretermSettings
from perinata.core.reproduction import methods, numbers
from perinata.core.reproduction.record import Content, Input, Record, plain, versions
from perinata.core.reproduction.reruns import OF_COHORTS, RERUNS, of_cohort
from perinata.workspace import (
    access,
    amendments,
    cohorts,
    couplings,
    downloads,
    ecgs,
    eeg_edits,
    eegs,
    exploring,
    phenotypes,
    predictions,
    preterms,
    recordings,
    tilts,
    trainings,
)
from perinata.workspace.accounts import Account
from perinata.workspace.exposures import Exposure
from perinata.workspace.home import Workspace
from perinata.workspace.schema import Json, Recording, Training

_Files = dict[tuple[str, str], Content]
"""By role and name."""


@dataclass(frozen=True)
class _Traced:
    simulated: bool
    files: _Files
    settings: object
    choices: Json
    results: Json
    version: object = None
    """That of a stored result, which an earlier release may have made."""


def export(workspace: Workspace, account: Account, request: Json, progress: Progress) -> Json:
    """A task: an `analysis`, what its page is showing, and whether to export it `with_data`."""
    if (name := request["analysis"]) not in _TRACERS:
        raise access.NotFoundError
    traced = _TRACERS[name](workspace, account, request, progress)
    progress(0.9, "Hashing the inputs")
    contents = {Input.of(*key, content): content for key, content in traced.files.items()}
    parts = (plain(part) for part in (traced.settings, traced.choices, traced.results))
    record = Record(name, traced.simulated, versions(traced.version or RERUNS[name].version), list(contents), *parts)
    file_name = f"perinata-{'simulated-' * traced.simulated}{name}-record.zip"
    command = f"perinata reproduce {file_name}"
    if request.get("with_data"):
        limits.RECORD_BYTES.require(sum(each.size_bytes for each in contents))
    else:
        contents, command = {}, f"{command} --inputs FOLDER"
    content = record.zipped(command, methods.document(record, command), contents)
    return downloads.keep(workspace, account, file_name, content)


def _files_of(workspace: Workspace, recording: Recording, role: str = "recording") -> _Files:
    main = recordings.path_of(workspace, recording)
    paths = sorted((path for path in main.parent.rglob("*") if path.is_file()), key=lambda path: (path != main, path))
    return {(role, path.relative_to(main.parent).as_posix()): path for path in paths}


def _ctg(workspace: Workspace, account: Account, request: Json, progress: Progress) -> _Traced:
    recording = access.get(workspace, account, Recording, request["recording"])
    result = recordings.result_of(workspace, recording, CtgSettings.from_dict(request["settings"]), progress)
    choices = {"mapping": recording.mapping, "edits": amendments.edits(workspace, recording)}
    files = _files_of(workspace, recording)
    return _Traced(recording.simulated, files, result.settings, choices, numbers.of_ctg(result))


def _of_rhythms(
    workspace: Workspace, recording: Recording, population: str | None, settings: object, results: Json, **more: object
) -> _Traced:
    setup, files = ecgs.setup_of(workspace, recording, population), _files_of(workspace, recording)
    other = setup.breathing_from
    choices = {
        "mapping": {"fs_hz": recording.mapping.get("fs_hz"), "ecg": setup.ecg, "resp": NONE if other else setup.resp},
        "breathing_mapping": other and {key: other.mapping.get(key) for key in ("fs_hz", "resp")},
        "listed_beats": not setup.ecg and kinds.lists_beats(recordings.path_of(workspace, recording)),
        "ecg_settings": setup.settings,
        "edits": ecgs.edits_of(workspace, recording),
    }
    files |= _files_of(workspace, other, "breathing") if other else {}
    return _Traced(recording.simulated, files, settings, choices | more, results)


def _ecg(workspace: Workspace, account: Account, request: Json, progress: Progress) -> _Traced:
    recording = access.get(workspace, account, Recording, request["recording"])
    results = numbers.of_variability(ecgs.variability_of(workspace, recording, progress))
    return _of_rhythms(workspace, recording, None, ecgs.setup_of(workspace, recording).settings, results)


def _synchrony(workspace: Workspace, account: Account, request: Json, progress: Progress) -> _Traced:
    recording = access.get(workspace, account, Recording, request["recording"])
    settings = couplings.synchrony_settings(workspace, recording, request["settings"])
    result = couplings.result_of(workspace, recording, SYNCHRONY, settings, progress)
    return _of_rhythms(workspace, recording, None, settings, numbers.of_synchrony(result))


def _transfer(workspace: Workspace, account: Account, request: Json, progress: Progress) -> _Traced:
    recording = access.get(workspace, account, Recording, request["recording"])
    settings = BeatTransferSettings.from_dict(request["settings"])
    result = couplings.result_of(workspace, recording, TRANSFER, settings, progress)
    return _of_rhythms(workspace, recording, None, settings, numbers.of_transfer(result))


def _tilt(workspace: Workspace, account: Account, request: Json, progress: Progress) -> _Traced:
    recording = access.get(workspace, account, Recording, request["recording"])
    settings, population = TiltSettings.from_dict(request["settings"]), tilts.population_of(workspace, recording)
    at_s = checked_mark(request["at_s"], recording.duration_s)
    result = analyse_tilt(ecgs.rhythms_of(workspace, recording, population, progress), at_s, settings)
    return _of_rhythms(workspace, recording, population, settings, numbers.of_tilt(result), at_s=at_s)


def _preterm(workspace: Workspace, account: Account, request: Json, progress: Progress) -> _Traced:
    recording = access.get(workspace, account, Recording, request["recording"])
    settings = PretermSettings.from_dict(request["settings"])
    results = numbers.of_preterm(preterms.result_of(workspace, recording, settings, progress))
    corrections = amendments.standing(workspace, recording, preterms.TOPIC)
    return _of_rhythms(workspace, recording, POPULATION, settings, results, corrections=corrections)


def _eeg(workspace: Workspace, account: Account, request: Json, progress: Progress) -> _Traced:
    recording = access.get(workspace, account, Recording, request["recording"])
    results, review = (
        numbers.of_eeg(eegs.result_of(workspace, recording, progress)),
        eeg_edits.review_of(workspace, recording),
    )
    choices = {"mapping": recording.mapping, "roles": review.roles, "edits": review.rejections, "codes": review.codes}
    return _Traced(recording.simulated, _files_of(workspace, recording), review.settings, choices, results)


def _exposure(workspace: Workspace, account: Account, request: Json, progress: Progress) -> _Traced:
    exposure = Exposure(workspace, account, request["study"], progress)
    study, imputation, clusters = exposure.study, exposure.imputation, None
    files: _Files = {("diaries", "diaries.bin"): study.content}
    with suppress(InputError):  # diaries that cannot be clustered still have their imputation
        clusters = exposure.clusters
    if saved := clusters and study.summary["solution"]:
        files["solution", "solution.json"] = saved["content"].encode()
    choices = {"mixture": exposure.choice if clusters and not saved else None}
    return _Traced(study.simulated, files, exposure.settings, choices, numbers.of_exposure(imputation, clusters))


def _phenotypes(workspace: Workspace, account: Account, request: Json, progress: Progress) -> _Traced:
    cohort, given = cohorts.with_rows(workspace, account, request["cohort"]), request["answers"]
    found = phenotypes.cached(workspace, account, request) or find_phenotypes(cohort.frame, given, progress)
    choices = {"method": request["method"], "groups": request["groups"]}
    files: _Files = {("cohort", "cohort.bin"): cohort.frame.to_bytes()}
    return _Traced(cohort.simulated, files, given, choices, numbers.of_phenotypes(found, **choices))


def _cohort(workspace: Workspace, account: Account, request: Json, progress: Progress) -> _Traced:
    shown, scope = exploring.shown(workspace, account, request["scope"]), request["scope"]
    cohort, frame = shown.cohort, shown.frame
    choices = {
        "test": request.get("test"),
        "group": shown.groups and scope["group"],
        "group_title": shown.groups and shown.groups.title,
        "cohort_rows": len(cohort.frame),
        "rows": len(frame),
        "filters": scope.get("filters") or [],
        "flow": [{"reason": stage.reason, "rows_left": stage.rows_left} for stage in frame.flow],
        "ctg_settings": cohort.settings or None,
        "ctg_version": cohort.summary["ctg_version"],
    }
    results = of_cohort(request["analysis"], frame, request["answers"], choices)
    return _Traced(cohort.simulated, {("cohort", "cohort.bin"): frame.to_bytes()}, request["answers"], choices, results)


def _model(workspace: Workspace, account: Account, request: Json, progress: Progress) -> _Traced:
    training = access.get(workspace, account, Training, request["training"])
    dataset, report = trainings.dataset_of(workspace, account, training), training.report
    scored, asked = report.get("regression") or {"models": report["scores"]} | report, report["asked"]
    choices = {
        "kinds": asked["kinds"],
        "regression": dataset.outcomes is not None,
        "label": dataset.label,
        "rows": len(dataset.subjects),
        "features": len(dataset.features),
        "folds": report["settings"]["folds"],
    }
    files: _Files = {("rows", "rows.json"): json.dumps(plain(dataset)).encode()}
    results = {key: scored[key] for key in ("models", "baselines")}
    return _Traced(training.simulated, files, asked["settings"], choices, results, asked["version"])


def _prediction(workspace: Workspace, account: Account, request: Json, progress: Progress) -> _Traced:
    recording = access.get(workspace, account, Recording, request["recording"])
    training, kind = access.get(workspace, account, Training, request["training"]), request["kind"]
    predicted = predictions.predicted(workspace, account, request, progress)
    files: _Files = {
        ("model", "model.json"): trainings.model_file(workspace, account, training.id, kind)[1],
        ("values", "values.json"): json.dumps(predicted.values).encode(),
    }
    choices = {"label": training.report["label"], "kind": kind, "features": len(predicted.values)}
    return _Traced(training.simulated or recording.simulated, files, {}, choices, numbers.of_prediction(predicted))


_TRACERS: dict[str, Callable[[Workspace, Account, Json, Progress], _Traced]] = {
    "ctg": _ctg,
    "ecg": _ecg,
    "synchrony": _synchrony,
    "transfer": _transfer,
    "tilt": _tilt,
    "preterm": _preterm,
    "eeg": _eeg,
    "exposure": _exposure,
    "phenotypes": _phenotypes,
    "model": _model,
    "prediction": _prediction,
    **dict.fromkeys(OF_COHORTS, _cohort),
}
