"""Models that were trained on a cohort, or imported from a file."""

import json
from dataclasses import asdict, replace

from perinata.core import metadata
from perinata.core.analysis import Progress, fingerprint
from perinata.core.arrays import Floats
from perinata.core.errors import InputError, listing
from perinata.core.learning import training
from perinata.core.learning.dataset import Dataset, known_at_birth, make_dataset
from perinata.core.learning.inputs import maleness
from perinata.core.learning.model import Card, Model, model_from_bytes, model_from_dict
from perinata.core.learning.regression import regress
from perinata.core.learning.scores import majority, score
from perinata.core.learning.settings import TrainingSettings
from perinata.core.learning.studies import MALE, STUDIES
from perinata.workspace import access, cohorts
from perinata.workspace.accounts import Account
from perinata.workspace.home import Workspace
from perinata.workspace.jobs import lengthy
from perinata.workspace.schema import Cohort, Json, Training

THREADS = 2

_KNOWN_BEFOREHAND = (metadata.GESTATIONAL_AGE, metadata.MATERNAL_AGE, MALE)


@lengthy
def train(workspace: Workspace, account: Account, request: Json, progress: Progress) -> Json:
    """A task. The same request on the same cohort gives the models that there are.

    A request with an `outcome` is for a regression of that field.
    """
    access.require_writer(account)
    cohort = cohorts.with_rows(workspace, account, request["cohort"])
    settings, kinds = TrainingSettings.from_dict(request["settings"]), sorted(set(request["kinds"]))
    dataset = _dataset(cohort, request["features"], request.get("outcome"), settings)
    training_id = fingerprint(cohort.id, dataset.content_hash(), kinds, settings.as_dict(), training.VERSION)[:24]
    with workspace.reading() as session:
        if session.get(Training, training_id):
            return {"training": training_id}

    report: Json
    if dataset.outcomes is not None:
        fitted = regress(dataset, kinds, settings, progress, THREADS)
        models, report = {}, {"scores": {}, "regression": asdict(fitted), "inputs": fitted.inputs}
        folds, warnings = fitted.folds, fitted.warnings
    else:
        origin = Card(cohort.name, ctg_settings=cohort.settings or None, ctg_version=cohort.summary["ctg_version"])
        trained = training.train(dataset, kinds, settings, progress, THREADS, origin)
        models, folds, warnings = trained.models, trained.folds, trained.warnings
        subjects, ids = cohorts.subjects_of(cohort), cohorts.recording_ids(cohort)
        report = _report(models) | {
            "winner": asdict(trained.winner),
            "baselines": {name: asdict(scores) for name, scores in trained.baselines.items()},
            "findings": trained.findings,
            "subjects": sorted({subject_key(subjects[row], ids[row]) for row in dataset.source_rows} - {""}),
        }
    report |= {"label": dataset.label, "settings": settings.as_dict() | {"folds": folds}, "warnings": warnings}
    stored = Training(
        id=training_id,
        project_id=cohort.project_id,
        creator_id=account.id,
        name=f"{dataset.label} in {cohort.name}",
        cohort_id=cohort.id,
        report=report,
        simulated=cohort.simulated,
        models={name: model.as_dict() for name, model in models.items()},
    )
    with workspace.writing() as session:
        access.find(session, account, Cohort, cohort.id)
        session.merge(stored)
    return {"training": training_id}


def import_model(workspace: Workspace, account: Account, content: bytes) -> str:
    """Into the user's own project. The file is checked, but nothing is fitted until the model is used."""
    access.require_writer(account)
    model = model_from_bytes(content)
    card, rows = model.card, model.held_out
    settings = TrainingSettings(seed=model.recipe.seed, adjust_for_age=model.recipe.adjust_for_age).as_dict()
    report = _report({model.recipe.kind: model}) | {
        "label": model.label,
        "settings": settings | {"folds": card.folds} | ({"study": card.study} if card.study in STUDIES else {}),
        "winner": None,
        "baselines": {"majority": asdict(score(majority(rows.classes, rows.targets, rows.subjects)))},
        "findings": {},
        "subjects": [],
        "warnings": ["This model was imported: its scores come from its file.", *card.warnings],
    }
    stored = Training(
        id=fingerprint(account.id, model.as_dict())[:24],
        project_id=account.id,
        creator_id=account.id,
        name=f"{model.label[:50]} in {card.cohort[:50] or 'another cohort'} (imported)",
        report=report,
        simulated=model.simulated,
        models={model.recipe.kind: model.as_dict()},
    )
    with workspace.writing() as session:
        session.merge(stored)
    return stored.id


def load_model(workspace: Workspace, account: Account, training_id: object, kind: str) -> Model:
    return model_from_dict(_stored_model(workspace, account, training_id, kind))


def model_file(workspace: Workspace, account: Account, training_id: object, kind: str) -> tuple[str, bytes]:
    stored = _stored_model(workspace, account, training_id, kind)
    return f"perinata-{'simulated-' * stored['simulated']}{kind}-model.json", json.dumps(stored).encode()


def subject_key(subject: object, recording_id: str | None) -> str:
    """By which a training's report knows a subject again. Empty for a table's row that names none."""
    return str(subject or recording_id or "").strip().casefold()


def numeric_fields(cohort: Cohort) -> list[str]:
    """The fields that can be a feature or an outcome. Many of them are known only after the birth."""

    def is_offered(name: str) -> bool:
        known = {value for value in cohorts.values_of(cohort, name) if value is not None}
        return len(known) > 1 and all(isinstance(value, int | float) for value in known)

    names = [name for name in cohorts.field_names(cohort) if name != metadata.SUBJECT and is_offered(name)]
    return names + [MALE] * ({0, 1} <= set(input_column(cohort, MALE).tolist()))


def input_column(cohort: Cohort, name: str) -> Floats:
    """A model's input. It may have come from a table that spells a field in its own way."""
    if name in (*cohorts.feature_names(cohort), *cohorts.field_names(cohort)):
        return cohorts.column(cohort, name)
    if name == MALE:
        return maleness(cohorts.values_of(cohort, metadata.SEX))
    return cohorts.column(cohort, metadata.field_key(name) or name)


def _stored_model(workspace: Workspace, account: Account, training_id: object, kind: str) -> Json:
    models = access.get(workspace, account, Training, training_id, Training.models).models
    if kind not in models:
        raise access.NotFoundError
    return dict(models[kind])


def _dataset(cohort: Cohort, asked: list[str], outcome: str | None, settings: TrainingSettings) -> Dataset:
    study, own, fields = STUDIES[settings.study], cohorts.feature_names(cohort), numeric_fields(cohort)
    if unknown := [name for name in filter(None, (*asked, outcome)) if name not in (*own, *fields)]:
        raise InputError(f"The cohort has no varying numbers called {listing(unknown)}.")
    if outcome:
        source, label, classes = outcome, outcome, []
    elif rule := cohorts.rule_of(cohort):
        source, label, classes = rule.field, str(rule), list(cohorts.labels_of(cohort).classes)
    else:
        raise InputError("This cohort has no label to learn. Make one with a label.")
    if source in asked or (source == metadata.GESTATIONAL_AGE and settings.adjust_for_age):
        raise InputError(
            f"The label is made from {metadata.LABELS.get(source, source)}, so a model cannot be given it."
        )

    barred = {MALE if source == metadata.SEX else source, *known_at_birth(label, classes, own)}
    own, safe = ([name for name in names if name not in barred] for names in (own, fields))
    warnings: list[str] = []
    if asked and (others := [name for name in asked if name in fields and name not in _KNOWN_BEFOREHAND]):
        warnings.append(f"Check that these fields are known when the recording is made: {listing(others)}.")
    if not asked:
        asked, warnings = study.pick([*own, *safe])
    dataset = make_dataset(
        label,
        cohorts.column(cohort, outcome) if outcome else cohorts.labels_of(cohort),
        {name: input_column(cohort, name) for name in (*own, *fields, *asked) if name in (asked or own)},
        cohorts.subjects_of(cohort),
        cohorts.age_of(cohort),
        simulated=cohort.simulated,
        most_visits=study.most_visits,
    )
    return replace(dataset, warnings=(*warnings, *dataset.warnings))


def _report(models: dict[str, Model]) -> Json:
    """What lists and tables show, without opening the models, of which the first is the best."""
    name, best = next(iter(models.items()))
    return {
        "classes": [(each, int((best.held_out.targets == index).sum())) for index, each in enumerate(best.classes)],
        "inputs": best.inputs,
        "ctg_settings": best.card.ctg_settings,
        "best": name,
        "scores": {name: asdict(model.scores) for name, model in models.items()},
    }
