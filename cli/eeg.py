"""`perinata eeg`."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from perinata.cli import ecg_options, options
from perinata.cli.batch import Found, recordings_in, report_each
from perinata.cli.output import Output
from perinata.core.errors import InputError

if TYPE_CHECKING:
    from perinata.core.eeg.settings import Review

_FILES_WORTH_A_PROCESS = 3


def eeg(
    files: Annotated[list[Path], Argument(help="EEGs, or folders of them.", readable=False)],
    mains: Annotated[str, Option(metavar="HZ", help="50, 60, none, or detect.")] = "detect",
    states: ecg_options.States = None,
    role: Annotated[
        list[str] | None,
        Option(metavar="CHANNEL=ROLE", help="A region such as left_central, no_region, or unused. May be repeated."),
    ] = None,
    changes: Annotated[
        list[str] | None, Option("--set", metavar="NAME=NUMBER", help="Change a setting, such as jump_uv=80.")
    ] = None,
    fs: options.Rate = None,
    ecg: ecg_options.Ecg = None,
    resp: ecg_options.Resp = None,
    as_json: options.Json = False,
    out: options.Out = None,
    threads: options.Threads = options.CORES,
    seed: options.UnusedSeed = 0,
) -> None:
    """Clean newborn EEGs, and find their power in 12 regions by 16 bins for each sleep state."""
    from perinata.core.eeg.settings import EegSettings, Review
    from perinata.core.metadata import parse_number

    if any("=" not in pair for pair in role or ()):
        raise InputError("Write --role as CHANNEL=ROLE, such as C3=left_central.")
    roles = {name.strip(): given.strip() for name, _, given in (pair.rpartition("=") for pair in role or ())}
    paths = recordings_in(files)
    codes = ecg_options.codes_for(paths, states)
    numbers = {name: parse_number(text) for name, _, text in (change.partition("=") for change in changes or ())}
    if None in numbers.values() or "mains" in numbers:
        raise InputError("Write --set as NAME=NUMBER, with 0 or 1 for a switch. The mains frequency has --mains.")
    review = Review(EegSettings.from_dict({"mains": mains, **numbers}), roles, codes=tuple(codes))
    output = Output(as_json, out, [*paths, *filter(None, [states])])
    work = partial(_found, mapping={"fs_hz": fs, "ecg": ecg, "resp": resp}, review=review)
    report_each(output, work, paths, min(threads, len(paths) // _FILES_WORTH_A_PROCESS))


def _found(path: Path, mapping: dict[str, Any], review: Review) -> Found:
    from perinata.core.eeg import report
    from perinata.core.eeg.analysis import analyse
    from perinata.core.eeg.signals import roles_in
    from perinata.core.io.formats import read_recording

    with options.naming_the_flags("Name the leads with --role."):
        recording = read_recording(path, mapping["fs_hz"])
        result = analyse(recording, replace(review, roles={**roles_in(recording, mapping), **review.roles}))
    line = report.as_json(result, recording.metadata)
    return line, [report.as_row(path.stem, result, recording.metadata)], [_brief(line)]


def _brief(line: dict[str, Any]) -> dict[str, Any]:
    slowest = [bins[0] for bins in line["power_uv2"]["all"].values() if bins[0] is not None]
    return {
        "leads": len(line["leads"]),
        "accepted %": line["accepted_pct"],
        "minutes": line["minutes"]["all"],
        **{state: line["minutes"].get(state, 0) for state in ("active", "quiet")},
        "regions": len(slowest),
        "mean 1-3 Hz µV²": sum(slowest) / len(slowest) if slowest else None,
    }
