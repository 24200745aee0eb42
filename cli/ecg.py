"""`perinata ecg`."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from perinata.cli import ecg_options, options
from perinata.cli.batch import in_order
from perinata.cli.output import Output, show_progress
from perinata.core.errors import InputError

if TYPE_CHECKING:
    from perinata.core.newborn.rhythms import State
    from perinata.core.newborn.settings import EcgSettings

_FILES_WORTH_A_PROCESS = 16
_BRIEF = {
    "normal %": "normal_pct",
    "mean RR ms": "rr_mean_ms",
    "SDNN ms": "sdnn_ms",
    "RMSSD ms": "rmssd_ms",
    "breaths/min": "breaths_per_min",
    "quiet sleep %": "quiet_pct",
}


def ecg(
    files: ecg_options.Files,
    population: ecg_options.Population = "newborn",
    fs: options.Rate = None,
    ecg: ecg_options.Ecg = None,
    resp: ecg_options.Resp = None,
    resp_file: ecg_options.RespFile = None,
    states: Annotated[
        Path | None, Option(metavar="TABLE", help="Your sleep codes, with the columns start_s, end_s and state.")
    ] = None,
    changes: Annotated[
        list[str] | None, Option("--set", metavar="NAME=NUMBER", help="Change a setting, such as rr_change_pct=20.")
    ] = None,
    as_json: options.Json = False,
    out: options.Out = None,
    threads: options.Threads = options.CORES,
    seed: Annotated[int, Option(hidden=True)] = 0,
) -> None:
    """Find the beats, breaths, sleep states and heart rate variability of ECGs."""
    from perinata.core.metadata import parse_number
    from perinata.core.newborn.settings import EcgSettings
    from perinata.core.newborn.sleep import read_codes

    pairs = (change.partition("=")[::2] for change in changes or ())
    numbers = {name: text if (number := parse_number(text)) is None else number for name, text in pairs}
    settings = EcgSettings.from_dict({"population": population, **numbers})
    paths = ecg_options.ecgs_in(files, resp_file)
    if states and len(paths) > 1:
        raise InputError("--states goes with one recording.")
    output = Output(as_json, out, [*paths, *filter(None, (resp_file, states))])
    reading = {"fs_hz": fs, "ecg": ecg, "resp": resp, "resp_path": resp_file}
    work = partial(_outcome, reading=reading, settings=settings, codes=read_codes(states) if states else [])
    _report(output, paths, in_order(work, paths, min(threads, len(paths) // _FILES_WORTH_A_PROCESS)))


def _report(output: Output, paths: list[Path], outcomes: Iterable[dict[str, Any] | InputError]) -> None:
    from perinata.core.newborn.report import as_row

    for done, (path, line) in enumerate(zip(paths, outcomes, strict=True), 1):
        if isinstance(line, InputError):
            output.failure(str(path), line)
        else:
            brief = {"recording": path.stem, "beats": len(line["beats_s"])}
            brief |= {title: line["features"][name] for title, name in _BRIEF.items()}
            output.result({"file": str(path), **line}, [as_row(path.stem, line)], [brief], about=path.name)
        show_progress(done / len(paths), f"{done} of {len(paths)}")
    output.finish()


def _outcome(
    path: Path, reading: dict[str, Any], settings: EcgSettings, codes: list[State]
) -> dict[str, Any] | InputError:
    from perinata.core.newborn.reading import read_detection
    from perinata.core.newborn.report import as_json

    try:
        with ecg_options.naming_the_flags():
            found, fields = read_detection(path, **reading)
        found.require_beats()
    except InputError as error:
        return error
    return as_json(found, fields, settings, codes)
