"""`perinata ctg`."""

from __future__ import annotations

import os
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from perinata.cli import options
from perinata.cli.batch import Found, recordings_in, report_each
from perinata.cli.output import Output
from perinata.core.errors import InputError

if TYPE_CHECKING:
    from perinata.core.ctg.analysis import CtgResult
    from perinata.core.ctg.answer import Answer
    from perinata.core.ctg.settings import CtgSettings
    from perinata.core.ctg.signals import ChannelMap
    from perinata.core.metadata import Metadata

_FILES_WORTH_A_PROCESS = 8
_BYTES_WORTH_A_PROCESS = 2_000_000


def ctg(
    files: Annotated[list[Path], Argument(help="Recordings, or folders of them.", readable=False)],
    stage: Annotated[
        str | None, Option(help="antepartum or labour. Without it, the file's is taken, or else it is guessed.")
    ] = None,
    preset: Annotated[str, Option(help="default, antepartum or fetal-weight.")] = "default",
    baseline: Annotated[
        str | None, Option(help="The baseline's method: anchored, wmfb or mantel. By default the stage chooses it.")
    ] = None,
    last: options.Last = None,
    sweep: Annotated[bool, Option("--sweep", help="Add the PRSA capacities for s = T from 1 to 60.")] = False,
    fs: options.Rate = None,
    fhr: options.Fhr = None,
    toco: options.Toco = None,
    toco_file: options.TocoFile = None,
    as_json: options.Json = False,
    out: options.Out = None,
    threads: options.Threads = options.CORES,
    seed: options.UnusedSeed = 0,
) -> None:
    """Find the quality, baseline, events and features of CTGs."""
    from perinata.core.ctg.settings import from_preset
    from perinata.core.ctg.signals import ChannelMap

    if sweep and not (as_json or out):
        raise InputError("The sweep is too long to show here: add --json or --out.")
    settings = from_preset(preset, stage=stage, baseline=baseline, last_minutes=last)
    paths = recordings_in(files)
    if toco_file and len(paths) > 1:
        raise InputError("--toco-file goes with one recording. For several, name each pair X_fhr and X_toco.")
    output = Output(as_json, out, [*paths, *filter(None, [toco_file])])
    work = partial(_found, mapping=ChannelMap(fs, fhr, toco), settings=settings, sweep=sweep, toco_path=toco_file)
    report_each(output, work, paths, min(threads, _worthwhile_processes(paths)))


def analyse_file(
    path: Path, mapping: ChannelMap, settings: CtgSettings, toco_path: Path | None = None
) -> tuple[CtgResult, Metadata]:
    from perinata.core.ctg.analysis import analyse
    from perinata.core.ctg.signals import read_ctg

    with options.naming_the_flags("Name it with --fhr."):
        recording, signals = read_ctg(path, mapping, toco_path)
    return analyse(signals, settings.for_recording(recording.metadata)), recording.metadata


def _found(path: Path, mapping: ChannelMap, settings: CtgSettings, sweep: bool, toco_path: Path | None) -> Found:
    from perinata.core.ctg.answer import answer_of
    from perinata.core.ctg.report import as_json, as_row

    result, meta = analyse_file(path, mapping, settings, toco_path)
    answer = answer_of(result, meta)
    line, row = as_json(result, meta, sweep=sweep, answer=answer), as_row(path.stem, result, meta, answer=answer)
    if sweep:
        swept = line["prsa_sweep"]
        row |= {
            f"sweep_{kind}_{scale}_bpm": value
            for kind in ("ac", "dc", "dr")
            for scale, value in zip(swept["scale"], swept[f"{kind}_bpm"], strict=True)
        }
    return line, [row], [_brief(answer)]


def _brief(answer: Answer) -> Metadata:
    summary, figures = answer.summary, {each.label: each.value for each in answer.figures}
    criteria = {True: "criteria hold", False: "criteria not met"}.get(summary["criteria_met"])  # type: ignore[arg-type]
    return {
        "stage": answer.stage + "?" * answer.stage_guessed,
        "signal": answer.verdict,
        "class": summary["figo_class"] or criteria,
        "first finding": summary["leading_finding"],
        "baseline": figures["Baseline"],
        "STV": figures.get("STV"),
    }


def _worthwhile_processes(paths: list[Path]) -> int:
    """A process takes a second or two to start."""
    size = sum(path.stat().st_size for path in paths if os.path.isfile(path))  # noqa: PTH113 (it never raises)
    return max(len(paths) // _FILES_WORTH_A_PROCESS, min(size // _BYTES_WORTH_A_PROCESS, len(paths)))
