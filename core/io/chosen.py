"""The layout that a user chose for a table, where detection fails.

A command sets it for the files that it was given. The dashboard stores it in a small file beside the table, which
is then one of the recording's files, and so goes wherever they go.
"""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from perinata.core.errors import InputError, unreadable_as
from perinata.core.io.files import first_bytes, forget_readings

NO_TIME = "none"
SUFFIX = ".layout"
SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "bar": "|"}

_FORMAT = 1
_LAST_HEADING_ROW = 5000


@dataclass(frozen=True)
class Chosen:
    """None leaves it to detection."""

    heading_row: int | None = None
    """Counting from 1. Zero if there is no heading."""
    separator: str | None = None
    """One of `SEPARATORS`, or the marks themselves."""
    time_column: str | None = None
    """Its name, its number, or `NO_TIME`."""

    def __post_init__(self) -> None:
        row, separator = self.heading_row, self.separator
        if row is not None and not (isinstance(row, int) and 0 <= row <= _LAST_HEADING_ROW):
            raise InputError(f"The heading row must be a line’s number, up to {_LAST_HEADING_ROW}, or 0 for none.")
        if separator is not None and not (_can_separate(separator) or str(separator) in SEPARATORS):
            raise InputError(f"The separator must be {', '.join(SEPARATORS)}, or up to three other marks.")
        if not isinstance(self.time_column, str | None):
            raise InputError("The time column must be given by its name.")

    @classmethod
    def from_dict(cls, said: Mapping[str, Any]) -> "Chosen":
        if not isinstance(said, Mapping):
            raise InputError("The layout is not understood. Load the page again.")
        return cls(*(None if said.get(key) == "" else said.get(key) for key in cls.__dataclass_fields__))

    def as_dict(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if value is not None}

    @property
    def delimiter(self) -> str | None:
        return SEPARATORS.get(self.separator or "", self.separator)


BY_COMMAND: ContextVar[Mapping[Path, Chosen] | None] = ContextVar("layout", default=None)
"""For each file or folder that a command was given."""


def chosen_for(path: Path) -> Chosen:
    given = BY_COMMAND.get() or {}
    if said := given.get(path) or given.get(path.parent):
        return said
    for file in layout_files(path):
        with unreadable_as(f"The layout in {file.name} is damaged, or is from a later version."):
            stored = json.loads(first_bytes(file, 10_000))
            return {_FORMAT: Chosen.from_dict}[stored["format"]](stored)
    return Chosen()


def layout_files(path: Path) -> list[Path]:
    """The one beside a table, if there is one."""
    file = f"{path}{SUFFIX}"
    return [Path(file)] * os.path.isfile(file)  # noqa: PTH113 (it never raises)


def store_beside(path: Path, chosen: Chosen) -> None:
    file = Path(f"{path}{SUFFIX}")
    if chosen.as_dict():
        file.write_text(json.dumps({"format": _FORMAT, **chosen.as_dict()}), "ascii")
    else:
        file.unlink(missing_ok=True)
    forget_readings()


@contextmanager
def trying(path: Path, said: Mapping[str, Any] | None) -> Iterator[None]:
    """Stores a layout beside the table, and takes it back if the table is then refused."""
    if said is None:
        yield
        return
    earlier = chosen_for(path)
    store_beside(path, Chosen.from_dict(said))
    try:
        yield
    except InputError:
        store_beside(path, earlier)
        raise


def _can_separate(marks: object) -> bool:
    return isinstance(marks, str) and 0 < len(marks) <= 3 and not any(m.isalnum() or m in '\n\r\0"' for m in marks)
