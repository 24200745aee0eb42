"""What `coupling`, `entropy` and `tilt` share: the same analysis of each ECG's rhythms."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from perinata.cli.batch import in_order
from perinata.cli.ecg_options import ecgs_in, naming_the_flags
from perinata.cli.output import Output, Row, show_progress
from perinata.core.errors import InputError

if TYPE_CHECKING:
    from perinata.core.newborn.rhythms import Rhythms

Found = tuple[dict[str, Any], Sequence[Row], Sequence[Row]]
"""The line of JSON, the rows for `--out`, and the rows for people."""

_FILES_WORTH_A_PROCESS = 8


@dataclass(frozen=True)
class Reading:
    population: str
    fs_hz: float | None
    ecg: str | None
    resp: str | None
    resp_path: Path | None


def analyse_each(
    files: list[Path],
    reading: Reading,
    analyse: Callable[[Rhythms, int], Found],
    *,
    as_json: bool,
    out: Path | None,
    threads: int,
) -> None:
    """`analyse` is told how many threads it may use."""
    from perinata.core.newborn.settings import EcgSettings

    EcgSettings(reading.population)  # refused once, not for each file
    paths = ecgs_in(files, reading.resp_path)
    output = Output(as_json, out, [*paths, *filter(None, [reading.resp_path])])
    processes = max(min(threads, len(paths) // _FILES_WORTH_A_PROCESS), 1)
    outcomes = in_order(partial(_outcome, reading, analyse, threads // processes), paths, processes)
    for done, (path, outcome) in enumerate(zip(paths, outcomes, strict=True), 1):
        if isinstance(outcome, InputError):
            output.failure(str(path), outcome)
        else:
            output.result(*outcome, about=path.name)
        show_progress(done / len(paths), f"{done} of {len(paths)}")
    output.finish()


def _outcome(
    reading: Reading, analyse: Callable[[Rhythms, int], Found], threads: int, path: Path
) -> Found | InputError:
    from perinata.core import metadata
    from perinata.core.coupling.report import marked
    from perinata.core.newborn.reading import read_rhythms

    try:
        with naming_the_flags():
            rhythms, fields = read_rhythms(path, **vars(reading))
        line, rows, brief = analyse(rhythms, threads)
    except InputError as error:
        return error
    line, simulated = marked(line, fields), bool(fields.get(metadata.SIMULATED))
    own = {"recording": path.stem, metadata.SUBJECT: fields.get(metadata.SUBJECT), metadata.SIMULATED: simulated}
    return (
        {"file": str(path), **line},
        [{**own, **row, "warnings": " ".join(line["warnings"])} for row in rows],
        [{"recording": path.stem, **row} for row in brief],
    )
