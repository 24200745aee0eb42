"""Options that several commands share."""

import inspect
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from perinata.core.errors import InputError, UnknownChannelError, UnknownLayoutError, UnknownRateError
from perinata.core.io.chosen import BY_COMMAND, Chosen

DEFAULT_DATA = Path("perinata-data")
CORES = os.cpu_count() or 1

Data = Annotated[
    Path,
    Option("--data", envvar="PERINATA_DATA", metavar="DIR", help="The folder in which everything is stored."),
]
Json = Annotated[bool, Option("--json", help="Print one line of JSON for each input.")]
Out = Annotated[Path | None, Option("--out", metavar="FILE", help="Write a table, .csv or .xlsx.")]
Seed = Annotated[int, Option("--seed", min=0, max=2**32 - 1, help="The seed of anything random.")]
UnusedSeed = Annotated[int, Option("--seed", hidden=True)]  # so that a script may give it to every command
Threads = Annotated[int, Option("--threads", min=1, help="Cores to use. Results do not depend on it.")]
Jobs = Annotated[int, Option("--jobs", min=1, help="How many jobs may run at once.")]
Features = Annotated[
    str | None,
    Option("--features", metavar="A,B", help="Columns to use. By default, those that look like measurements."),
]
Rate = Annotated[float | None, Option("--fs", metavar="HZ", help="The sampling rate; overrides the file's.")]
Fhr = Annotated[str | None, Option("--fhr", metavar="NAME", help="The channel of the fetal heart rate.")]
Toco = Annotated[str | None, Option("--toco", metavar="NAME", help="The channel of the contractions.")]
TocoFile = Annotated[
    Path | None,
    Option("--toco-file", metavar="FILE", help="A second file with the contractions. X_toco beside X_fhr is found."),
]
Last = Annotated[float | None, Option("--last", metavar="MINUTES", help="Analyse only the last minutes.")]
_LAYOUT = {
    "heading_row": Annotated[int | None, Option(metavar="LINE", help="The line that heads a table's columns, or 0.")],
    "separator": Annotated[
        str | None, Option(metavar="MARK", help="What parts its cells: comma, semicolon, tab, space, bar or a mark.")
    ],
    "time_column": Annotated[str | None, Option(metavar="NAME", help="Its time column's name or number, or none.")],
}


def with_layout(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options that say how the tables in a command's first argument are laid out."""
    own = list(inspect.signature(command, eval_str=True).parameters.values())

    @wraps(command)
    def laid_out(**given: Any) -> None:
        chosen, paths = Chosen(**{name: given.pop(name) for name in _LAYOUT}), given[own[0].name]
        paths = paths if isinstance(paths, list) else [paths]
        token = BY_COMMAND.set(dict.fromkeys(paths, chosen) if chosen.as_dict() else None)
        try:
            command(**given)
        finally:
            BY_COMMAND.reset(token)

    added = (
        inspect.Parameter(a, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=b) for a, b in _LAYOUT.items()
    )
    parameters = [*own, *added]
    laid_out.__dict__["__signature__"] = inspect.Signature(parameters)
    laid_out.__annotations__ = {each.name: each.annotation for each in parameters}
    return laid_out


def names_in(text: str | None) -> list[str]:
    return list(dict.fromkeys(name.strip() for name in (text or "").split(",") if name.strip()))


@contextmanager
def naming_the_flags(for_channels: str) -> Iterator[None]:
    """Where the dashboard would ask a question, say which flag answers it."""
    try:
        yield
    except UnknownRateError as error:
        raise InputError(f"{error.cause} Give the rate with --fs.") from error
    except UnknownLayoutError as error:
        raise InputError(f"{error.cause} See --heading-row, --separator and --time-column.") from error
    except UnknownChannelError as error:
        raise InputError(f"{error.cause} {for_channels}") from error
