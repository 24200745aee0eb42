"""`perinata predict`."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from perinata.cli import ecg_options, options, preterm_age, table_options
from perinata.cli.batch import recordings_in
from perinata.cli.ctg import analyse_file
from perinata.cli.output import Output, show_progress
from perinata.cli.train import score_row
from perinata.core.errors import InputError, listing

if TYPE_CHECKING:
    from perinata.core.ctg.settings import CtgSettings
    from perinata.core.ctg.signals import ChannelMap
    from perinata.core.io.table import Table
    from perinata.core.learning.model import AnyModel
    from perinata.core.learning.prediction import Case
    from perinata.core.metadata import Metadata

_Case = tuple[dict[str, Any], "Case"]
"""With what names it in the output."""


def predict(
    model_path: Annotated[Path, Argument(metavar="MODEL", help="A file from train --save.", readable=False)],
    files: Annotated[list[Path], Argument(help="Recordings, or tables of features.", readable=False)],
    weeks: Annotated[
        str | None, Option(metavar="37+2", help="The recordings' gestational or postmenstrual age.")
    ] = None,
    stage: Annotated[
        str | None, Option(help="antepartum or labour. Without it, the file's is taken, or else it is guessed.")
    ] = None,
    insist: Annotated[bool, Option("--insist", help="Give even a number that cannot be trusted.")] = False,
    label: Annotated[
        str | None, Option(metavar="COL", help="Validate the model on each table, against this column or rule.")
    ] = None,
    subject: Annotated[
        str | None, Option(metavar="COL", help="With --label: rows that share it count together.")
    ] = None,
    missing: table_options.Missing = None,
    last: options.Last = None,
    fs: options.Rate = None,
    fhr: options.Fhr = None,
    toco: options.Toco = None,
    ecg: ecg_options.Ecg = None,
    as_json: options.Json = False,
    out: options.Out = None,
    seed: options.Seed = 0,
    threads: options.Threads = options.CORES,
) -> None:
    """Give a model's probabilities, or its number, with SHAP values that add up to them."""
    from perinata.core import metadata
    from perinata.core.ctg.settings import CtgSettings
    from perinata.core.ctg.signals import ChannelMap
    from perinata.core.learning.model import read_model
    from perinata.core.learning.prediction import Predictor
    from perinata.core.learning.prediction import as_json as answer_json

    paths = recordings_in(files)
    output = Output(as_json, out, [model_path, *paths])
    if preterm_age.holds_age_model(model_path):
        if label:
            raise InputError("An age model takes no --label: its gaps are its errors.")
        return preterm_age.predict_ages(output, model_path, files, weeks=weeks, fs_hz=fs, ecg=ecg)
    model = read_model(model_path)
    if label:
        for path in paths:
            try:
                _validate(output, path, model, label, subject, options.names_in(missing))
            except InputError as error:
                output.failure(str(path), error)
        return output.finish()
    changes = {"stage": stage and metadata.parse_stage(stage)} | ({"last_minutes": last} if last else {})
    settings = CtgSettings.from_dict((model.card.ctg_settings or {}) | changes)
    typed = metadata.from_typed({metadata.GESTATIONAL_AGE: weeks} if weeks else {})
    predictor = Predictor(model, seed, threads)
    for path in paths:
        try:
            cases = _cases(path, model, ChannelMap(fs, fhr, toco), settings, typed, options.names_in(missing))
        except InputError as error:
            output.failure(str(path), error)
            continue
        for done, (keys, case) in enumerate(cases, 1):
            try:
                answer = predictor.answer(case, insist=insist)
            except InputError as error:
                output.failure(str(path), InputError(f"Row {done}: {error}") if keys else error, **keys)
                continue
            _report(output, path, keys, model, answer_json(answer))
            show_progress(done / len(cases), path.name)
    return output.finish()


def _validate(output: Output, path: Path, model: AnyModel, label: str, subject: str | None, missing: list[str]) -> None:
    import numpy as np

    from perinata.core.cohort.feature_table import is_simulated, numbers_in, read
    from perinata.core.cohort.labels import LabelRule
    from perinata.core.cohort.sources import body_of
    from perinata.core.learning.external import validate, validate_regression
    from perinata.core.learning.inputs import inputs_of_table
    from perinata.core.learning.model import Model
    from perinata.core.learning.tables import rule_in, subject_column

    table = body_of(read(path, [*model.inputs, LabelRule.parse(label).field], missing))
    rule, subject = rule_in(table, label), subject_column(table, subject)
    values = np.array([[row[name] for name in model.inputs] for row in inputs_of_table(model, table)], dtype=float)
    subjects = table.texts(subject) if subject else [None] * len(values)
    if isinstance(model, Model):
        found = validate(model, values, rule.apply(table.texts(rule.field)), subjects)
        count, scores, cautions = len(found.verdicts.targets), asdict(found.scores), found.warnings
        baselines = {"majority": asdict(found.majority)}
    elif rule.comparison:
        raise InputError(f"The model predicts a number: give {rule.field} alone, without a rule.")
    else:
        errors = validate_regression(model, values, numbers_in(table, rule.field), subjects)
        count, scores, cautions = len(errors.observed), asdict(errors.scores), errors.warnings
        baselines = {"mean": asdict(errors.mean)}
    names = {"file": str(path), "rows": count, "simulated": model.simulated or is_simulated(table)}
    row, warnings = names | score_row(scores), [*_table_warnings(table, model), *cautions]
    output.result(names | {"scores": scores, "baselines": baselines, "warnings": warnings}, [row], [row], path.name)


def _cases(
    path: Path, model: AnyModel, mapping: ChannelMap, settings: CtgSettings, typed: Metadata, missing: list[str]
) -> list[_Case]:
    from perinata.core.catalogue import OF_CTG
    from perinata.core.cohort import feature_table
    from perinata.core.io.formats import TABLE_SUFFIXES
    from perinata.core.io.table import read_table
    from perinata.core.learning.inputs import holds_inputs
    from perinata.core.learning.prediction import recording_case

    table = None
    if path.suffix.lower() in TABLE_SUFFIXES:
        with suppress(InputError):
            table = read_table(path, model.inputs)
    if table and holds_inputs(table, model):
        table = feature_table.read(path, model.inputs, missing)
        return _rows(table.keeping(~table.empty_rows()), model)
    if not any(name in OF_CTG for name in model.inputs):
        raise InputError(f"The model takes a table with its columns ({listing(model.inputs, 4)}), not a recording.")
    try:
        result, meta = analyse_file(path, mapping, settings)
    except InputError as error:
        if table is None:
            raise
        columns = listing(model.inputs, 4)
        raise InputError(f"{error.cause} Nor is it a table with the model's columns ({columns}).") from error
    return [({}, recording_case(model, result, meta | typed, simulated=bool(meta.get("simulated"))))]


def _rows(table: Table, model: AnyModel) -> list[_Case]:
    """A table that Perinata exported also says what each row's recording was like."""
    from perinata.core.cohort.feature_table import is_simulated
    from perinata.core.ctg.readability import UNUSABLE
    from perinata.core.learning.inputs import inputs_of_table
    from perinata.core.learning.prediction import SIMULATED_MODEL, Case, wrong_stage
    from perinata.core.learning.tables import ctg_settings_in
    from perinata.core.metadata import STAGE, stage_of

    def cell(name: str, row: int) -> str | None:
        return table.columns[name][row] if name in table.columns else None

    warnings, cases = _table_warnings(table, model), []
    of_all = [SIMULATED_MODEL] * bool(model.simulated and ctg_settings_in(table) and not is_simulated(table))
    for row, inputs in enumerate(inputs_of_table(model, table)):
        objections = of_all + ["The recording is unusable."] * (cell("signal_verdict", row) == UNUSABLE)
        objections += wrong_stage(model, stage_of({STAGE: cell(STAGE, row) or cell("ctg_stage", row)}))
        cases.append(({"row": row + 1}, Case(inputs, warnings, tuple(objections))))
    return cases


def _table_warnings(table: Table, model: AnyModel) -> tuple[str, ...]:
    from perinata.core.cohort.feature_table import is_simulated
    from perinata.core.learning.prediction import settings_warnings
    from perinata.core.learning.tables import ctg_settings_in

    simulated = ["The table's data are simulated."] * is_simulated(table)
    return (*table.warnings, *simulated, *settings_warnings(model, ctg_settings_in(table)))


def _report(output: Output, path: Path, keys: dict[str, Any], model: AnyModel, line: dict[str, Any]) -> None:
    """A withheld prediction has the same columns, empty."""
    names: dict[str, Any] = {"file": str(path), "row": keys.get("row")}
    if "probabilities" in line:
        chances = {f"p({name})": (line["probabilities"] or {}).get(name) for name in model.output_names}
        brief = names | {"called": line["called"]} | chances
    else:
        low, high = line["interval"] or (None, None)
        brief = names | {"predicted": line["predicted"], "low": low, "high": high}
    row = brief | {"simulated": line["simulated"], "warnings": " ".join(line["warnings"])}
    for name in model.output_names:
        contributions = (line["contributions"] or {}).get(name, {})
        row[f"base({name})"] = (line["base"] or {}).get(name)
        row |= {f"shap({name}, {feature})": contributions.get(feature) for feature in model.inputs}
    if line["withheld"]:
        line = line | {"warnings": [*line["warnings"], "No prediction is given, unless you insist (--insist)."]}
    about = f"{path.name}, row {keys['row']}" if keys else path.name
    output.result(names | line, [row | {"withheld": line["withheld"]}], [brief], about)
