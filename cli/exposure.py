"""`perinata exposure`."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from perinata.cli import options
from perinata.cli.output import Output, require_writable, show_progress, write_file
from perinata.core.errors import InputError, about_file

if TYPE_CHECKING:
    from perinata.core.exposure.imputation import Imputation

app = Typer(no_args_is_help=True, rich_markup_mode=None, help="Diaries of alcohol or tobacco in pregnancy.")

Diary = Annotated[Path, Argument(metavar="TABLE", help="subject, lmp_date, day or week, amount.", readable=False)]
Substance = Annotated[str, Option(metavar="alcohol|tobacco")]
Dates = Annotated[str | None, Option(metavar="day|month", help="Which comes first in a date such as 01/02/2024.")]
Unlisted = Annotated[str | None, Option(metavar="zero|unknown", help="What a day or week without a row means.")]
Neighbours = Annotated[int | None, Option(metavar="K", help="Donors. By default 5 for alcohol, 10 for tobacco.")]
Weighting = Annotated[
    str, Option(metavar="blended|thesis|own_mean", help="Donors blended with her own mean, donors alone, or that mean.")
]


@app.command()
def impute(
    table: Diary,
    substance: Substance,
    dates: Dates = None,
    unlisted: Unlisted = None,
    neighbours: Neighbours = None,
    weighting: Weighting = "blended",
    validate: Annotated[bool, Option("--validate", help="Also delete observed runs, and score their filling.")] = False,
    seed: options.Seed = 0,
    threads: options.Threads = options.CORES,
    as_json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Fill the gaps in diaries. --out writes them in long form, with the column `imputed`."""
    from perinata.core.exposure import report, tables, validation
    from perinata.core.exposure.writing import imputed_table

    output = Output(as_json, out, [table])
    with about_file(table.name):
        imputation = _imputed(table, substance, dates, unlisted, neighbours, weighting, threads)
        line, brief = report.imputation_json(imputation), tables.period_table(imputation)
        if validate:
            trials = validation.validate(imputation, seed=seed, threads=threads, progress=show_progress)
            line["validation"] = report.validation_json(imputation, trials)
            brief = tables.trial_table(imputation, trials)
        if out:
            write_file(out, imputed_table(imputation, out.suffix))
    output.result(line, [], brief)
    output.finish()


@app.command()
def cluster(
    table: Diary,
    substance: Substance,
    dates: Dates = None,
    unlisted: Unlisted = None,
    neighbours: Neighbours = None,
    weighting: Weighting = "blended",
    criterion: Annotated[str, Option(metavar="bic|icl", help="What chooses the mixture.")] = "bic",
    model: Annotated[str | None, Option(metavar="NAME", help="Use this covariance model, such as VII.")] = None,
    groups: Annotated[int | None, Option(min=1, max=9, help="Use this many groups of exposed women.")] = None,
    check: Annotated[bool, Option("--check", help="Add the likelihood-ratio test and bootstrap stability.")] = False,
    save: Annotated[Path | None, Option(metavar="FILE", help="Save the solution.")] = None,
    solution: Annotated[Path | None, Option(metavar="FILE", help="Assign the women by a saved solution.")] = None,
    seed: options.Seed = 0,
    threads: options.Threads = options.CORES,
    as_json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Impute diaries, and find their patterns of exposure. --out writes a row for each woman."""
    from perinata.core.exposure import checks, clusters, report, tables
    from perinata.core.exposure.solution import read_solution

    inputs = [table, *filter(None, [solution])]
    output, choice = Output(as_json, out, inputs), clusters.Choice(criterion, model and model.upper(), groups)
    if solution and (choice.changed() or check or save):
        raise InputError(
            "A saved solution is used as it is: leave out --criterion, --model, --groups, --check and --save."
        )
    if save:
        require_writable(save, inputs)
    saved = read_solution(solution) if solution else None
    with about_file(table.name):
        imputation = _imputed(table, substance, dates, unlisted, neighbours, weighting, threads)
        if saved:
            found = clusters.assign(imputation, saved)
            line = report.clusters_json(imputation, found, None)
        else:
            candidates = clusters.find_candidates(imputation, seed=seed, threads=threads, progress=show_progress)
            found = clusters.choose(imputation, candidates, choice)
            line = report.clusters_json(imputation, found, candidates)
            if check:
                checked = checks.check(
                    imputation, candidates, found, seed=seed, threads=threads, progress=show_progress
                )
                line |= report.checks_json(checked)
    if save:
        write_file(save, found.solution.to_bytes())
    brief = tables.group_table(found)
    if not as_json:
        print(f"Model {line['model']}; groups of exposed women: {line['groups']}.", file=sys.stderr)
        if check:
            print(checked.verdict, file=sys.stderr)
            brief = [
                row | {"Stability": checked.stability.get(label)}
                for row, label in zip(brief, found.members(), strict=True)
            ]
    output.result(line, tables.women_table(imputation, found) if out else [], brief)
    output.finish()


def _imputed(
    table: Path,
    substance: str,
    dates: str | None,
    unlisted: str | None,
    neighbours: int | None,
    weighting: str,
    threads: int,
) -> "Imputation":
    from perinata.core.exposure import imputation
    from perinata.core.exposure.reading import QuestionError, read_diaries
    from perinata.core.exposure.settings import PRESETS

    try:
        diaries = read_diaries(table, substance, dates=dates, unlisted=unlisted)
    except QuestionError as question:
        flags = " or ".join(f"--{question.name} {answer}" for answer in question.answers)
        raise InputError(f"{question.cause} Add {flags}.") from question
    settings = replace(PRESETS[substance], weighting=weighting)
    settings = settings if neighbours is None else replace(settings, neighbours=neighbours)
    return imputation.impute(diaries, settings, threads=threads, progress=show_progress)
