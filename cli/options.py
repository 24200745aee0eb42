"""Options that several commands share."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from typer import Option

from perinata.core.errors import InputError, UnknownChannelError, UnknownRateError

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
    str | None, Option("--features", metavar="A,B", help="Columns to use. By default, all that hold numbers.")
]
Rate = Annotated[float | None, Option("--fs", metavar="HZ", help="The sampling rate; overrides the file's.")]
Fhr = Annotated[str | None, Option("--fhr", metavar="NAME", help="The channel of the fetal heart rate.")]
Toco = Annotated[str | None, Option("--toco", metavar="NAME", help="The channel of the contractions.")]
Last = Annotated[float | None, Option("--last", metavar="MINUTES", help="Analyse only the last minutes.")]


def names_in(text: str | None) -> list[str]:
    return list(dict.fromkeys(name.strip() for name in (text or "").split(",") if name.strip()))


@contextmanager
def naming_the_flags(for_channels: str) -> Iterator[None]:
    """Where the dashboard would ask a question, say which flag answers it."""
    try:
        yield
    except UnknownRateError as error:
        raise InputError(f"{error.cause} Give the rate with --fs.") from error
    except UnknownChannelError as error:
        raise InputError(f"{error.cause} {for_channels}") from error
