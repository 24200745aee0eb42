"""The same work on many recordings, on several cores."""

import multiprocessing
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from perinata.cli.output import Output, Row, show_progress
from perinata.core.errors import InputError
from perinata.core.io.chosen import BY_COMMAND, Chosen

Found = tuple[dict[str, Any], Sequence[Row], Sequence[Row]]
"""The line of JSON, the rows for `--out`, and the rows for people."""

_Input = TypeVar("_Input")
_Result = TypeVar("_Result")


def recordings_in(paths: list[Path]) -> list[Path]:
    """A folder stands for its files, and a WFDB header for its data files too."""
    from perinata.core.io.archive import is_clutter
    from perinata.core.io.formats import has_signals, is_folder_recording, recordings_among
    from perinata.core.io.wfdb_annotations import is_annotation_file, record_of

    def is_second(file: Path) -> bool:
        """A record would count twice, with its signal and with its annotated beats."""
        return is_annotation_file(file) and any(map(has_signals, record_of(file)))

    def files(path: Path) -> list[Path]:
        inside = sorted(path.iterdir()) if path.is_dir() and not is_folder_recording(path) else []
        recordings = (file for file in inside if file.is_file() or is_folder_recording(file))
        return [file for file in recordings if not is_clutter(file.name) and not is_second(file)] or [path]

    return recordings_among(file for path in paths for file in files(path))


def report_each(output: Output, work: Callable[[Path], Found], paths: Sequence[Path], processes: int) -> None:
    """A file that `work` refuses is reported, and the others go on."""
    outcomes = in_order(partial(_outcome, work), paths, processes)
    for done, (path, outcome) in enumerate(zip(paths, outcomes, strict=True), 1):
        if isinstance(outcome, InputError):
            output.failure(str(path), outcome)
        else:
            line, rows, brief = outcome
            named = [{"recording": path.stem, **row} for row in brief]
            output.result({"file": str(path), **line}, rows, named, about=path.name)
        show_progress(done / len(paths), f"{done} of {len(paths)}")
    output.finish()


def _outcome(work: Callable[[Path], Found], path: Path) -> Found | InputError:
    try:
        return work(path)
    except InputError as error:
        return error


def _inherit(layouts: Mapping[Path, Chosen] | None) -> None:
    BY_COMMAND.set(layouts)


def in_order(work: Callable[[_Input], _Result], inputs: Sequence[_Input], processes: int) -> Iterator[_Result]:
    """This process is one of `processes`: rather than wait for another, it takes the next input that none has begun."""
    if processes < 2:
        yield from map(work, inputs)
        return
    pool = ProcessPoolExecutor(processes - 1, multiprocessing.get_context("spawn"), _inherit, (BY_COMMAND.get(),))
    try:
        futures = {index: pool.submit(work, each) for index, each in enumerate(inputs)}
        taken_back = (index for index in range(len(inputs)) if index in futures and futures[index].cancel())
        own: dict[int, _Result] = {}
        for index in range(len(inputs)):
            while not futures[index].done() and (spare := next(taken_back, None)) is not None:
                own[spare] = work(inputs[spare])
            future = futures.pop(index)
            yield own.pop(index) if index in own else future.result()
    finally:
        pool.shutdown(cancel_futures=True)
