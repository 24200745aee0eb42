"""`perinata train`."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from perinata.cli import options, preterm_age, table_options
from perinata.cli.output import Output, require_writable, show_progress, write_file
from perinata.core.errors import InputError, about_file

if TYPE_CHECKING:
    from perinata.core.learning.dataset import Dataset
    from perinata.core.learning.model import AnyModel
    from perinata.core.learning.regression import Regression
    from perinata.core.learning.training import Training

_MODELS = (
    "Of lr, lr-sw, lr-sw-int, ridge, enet-25, enet-50, enet-75, lasso, nb, tree, rf, svm-linear, svm-poly, svm-rbf, "
    "svm-sigmoid, mlp and gb. By default the study's, or lr,rf."
)
_STUDIES = "early-iugr, late-iugr, fetal-weight, neurodevelopment, preterm-age or custom."
_Report = tuple[dict[str, Any], dict[str, dict[str, Any]]]
"""The JSON keys, and each row of the table by its name."""


def train(
    table_path: Annotated[Path, Argument(metavar="TABLE", help="One row for each recording.", readable=False)],
    label: Annotated[str | None, Option(metavar="COL", help='A column, or a rule on one, such as "pH < 7.15".')] = None,
    subject: Annotated[str | None, Option(metavar="COL", help="Rows that share it stay in one fold.")] = None,
    features: options.Features = None,
    missing: table_options.Missing = None,
    age: Annotated[str | None, Option(metavar="COL", help="Adjust the features for this age.")] = None,
    models: Annotated[str | None, Option(metavar="A,B", help=_MODELS)] = None,
    study: Annotated[str, Option(metavar="S", help=_STUDIES)] = "custom",
    regression: Annotated[bool, Option("--regression", help="The label is a number to predict.")] = False,
    folds: Annotated[int | None, Option(help="Cross-validation folds: 5, or 10 for neurodevelopment.")] = None,
    repeats: Annotated[int | None, Option(help="Repeats of the folds: 1, or 3 for neurodevelopment.")] = None,
    imputation: Annotated[str, Option(help="median, forest or knn.")] = "recipe",
    scaling: Annotated[str, Option(help="rank, standard or range.")] = "recipe",
    balance: Annotated[str, Option(help="weights, resample or none.")] = "recipe",
    elimination: Annotated[str, Option(help="forest, none, or for svm-rbf maclaurin or dual.")] = "recipe",
    grid_repeats: Annotated[int, Option(help="For late-iugr: repeats of the full grid. 0 skips it.")] = 10,
    as_published: Annotated[bool, Option("--as-published", help="Also score as the papers do.")] = False,
    save: Annotated[Path | None, Option(metavar="MODEL", help="Save the best model to this file.")] = None,
    as_json: options.Json = False,
    out: options.Out = None,
    seed: options.Seed = 0,
    threads: options.Threads = options.CORES,
) -> None:
    """Train models, and score them on subjects that they did not see."""
    from perinata.core.cohort import feature_table
    from perinata.core.cohort.labels import LabelRule
    from perinata.core.learning import training
    from perinata.core.learning.model import Card, model_bytes
    from perinata.core.learning.model_file import usual_stage
    from perinata.core.learning.regression import REGRESSORS, regress
    from perinata.core.learning.settings import TrainingSettings
    from perinata.core.learning.studies import study_named
    from perinata.core.learning.tables import ctg_settings_in, from_table

    output = Output(as_json, out, [table_path])
    if study == "preterm-age":
        preterm_age.train_age_model(
            output,
            table_path,
            age=label or age,
            subject=subject,
            features=features,
            save=save,
            seed=seed,
            missing=missing,
        )
        return
    chosen = study_named(study)
    if not label:
        raise InputError("Give the column to predict with --label.")
    if save:
        require_writable(save, [table_path])
    steps = (imputation, scaling, balance, elimination)
    settings = TrainingSettings(study, folds, seed, age is not None, as_published, grid_repeats, *steps, repeats)
    kinds = [kind for kind in chosen.kinds if kind in REGRESSORS or not regression] or ["rf"]
    kinds = kinds if models is None else options.names_in(models)
    named = [LabelRule.parse(label).field, subject, age, *options.names_in(features)]
    table = feature_table.read(table_path, [name for name in named if name], options.names_in(missing))
    trained: Training | Regression
    best: AnyModel
    with about_file(table_path.name):
        stage = usual_stage(lambda name: table.texts(name) if name in table.columns else ())
        origin = Card(table_path.name, ctg_settings=ctg_settings_in(table), stage=stage)
        dataset = from_table(table, label, subject, options.names_in(features), age, chosen, regression=regression)
        if regression:
            trained = regress(dataset, kinds, settings, show_progress, threads, origin)
            best, (keys, scores) = trained.trained[trained.best], _of_regression(trained)
        else:
            output.forewarn(chosen.misfits(dataset.label, dataset.classes, origin.ctg_settings))
            trained = training.train(dataset, kinds, settings, show_progress, threads, origin)
            best, (keys, scores) = trained.models[trained.best], _of_classifiers(dataset, trained)
        if save:
            write_file(save, model_bytes(best))
    show_progress(1, "")

    used = {"folds": trained.folds, "repeats": 1 if regression else settings.repeat_count}
    line = {
        "label": dataset.label,
        **keys,
        "paper": None if regression else chosen.paper_for(dataset.label, dataset.classes) or None,
        "simulated": dataset.simulated,
        "method": {"version": training.VERSION, "settings": settings.as_dict() | used},
        "input_hash": dataset.content_hash(),
        "warnings": list(trained.warnings),
    }
    marks = {"simulated": True} if dataset.simulated else {}
    rows = [{"model": name, **row, **marks} for name, row in scores.items()]
    output.result(line, rows, rows)
    output.finish()


def score_row(scores: dict[str, Any]) -> dict[str, Any]:
    if "r2" in scores:
        low, high = scores["r2_interval"]
        return {"r2": scores["r2"], "r2_low": low, "r2_high": high, "rmse": scores["rmse"], "mae": scores["mae"]}
    low, high = scores["auc_interval"]
    rest = {key: scores.get(key) for key in ("accuracy", "balanced_accuracy", "brier")}
    return {"auc": scores["auc"], "auc_low": low, "auc_high": high, **rest}


def _of_classifiers(dataset: Dataset, trained: Training) -> _Report:
    best, found = trained.best, trained.findings
    models = {name: asdict(model.scores) for name, model in trained.models.items()}
    baselines = {name: asdict(scores) for name, scores in trained.baselines.items()}
    keys = {
        "classes": {name: int((dataset.targets == index).sum()) for index, name in enumerate(dataset.classes)},
        "features": [name for name in dataset.features if any(name in m.inputs for m in trained.models.values())],
        "models": models,
        "best": best,
        "best_corrected": asdict(trained.winner),
        "baselines": baselines,
        "findings": found,
    }
    extras = {
        "best_corrected": asdict(trained.winner) if len(models) > 1 else None,
        "best_as_published": found.get("as_published", {}).get(best),
        "best_on_training": found.get("on_training", {}).get(best),
        "best_by_vote": found.get("vote", {}).get(best),
        "svm_on_40_pct": (found.get("split") or {}).get("test"),
    }
    extras |= {f"class {name}": scores for name, scores in found.get("by_class", {}).get(best, {}).items()}
    return keys, {name: score_row(scores) for name, scores in (models | baselines | extras).items() if scores}


def _of_regression(fitted: Regression) -> _Report:
    whole = fitted.as_dict()
    keys = {
        "features": list(fitted.trained[fitted.best].inputs),
        "models": whole["models"],
        "best": fitted.best,
        "best_corrected": {"r2": fitted.corrected_r2},
        "baselines": whole["baselines"],
    }
    return keys, {name: score_row(errors) for name, errors in (whole["models"] | whole["baselines"]).items()}
