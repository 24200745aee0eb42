"""The record of one result, the ZIP file that carries it, and how its numbers are compared."""

import dataclasses
import hashlib
import io
import json
import math
import platform
import shutil
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from perinata.core import limits
from perinata.core.errors import InputError, unreadable_as
from perinata.core.io.archive import safe_name
from perinata.version import __version__

Json = dict[str, Any]
Content = Path | bytes

RECORD_NAME = "record.json"

_FORMAT = 1
_LIBRARIES = ("numpy", "scipy", "numba", "pandas", "scikit-learn", "statsmodels")
_RELATIVE, _ABSOLUTE = 1e-6, 1e-12


@dataclass(frozen=True)
class Input:
    role: str
    name: str
    """The first file of a role is the one that is opened. If its name has a folder, the folder is."""
    size_bytes: int
    sha256: str

    @classmethod
    def of(cls, role: str, name: str, content: Content) -> "Input":
        if isinstance(content, bytes):
            return cls(role, name, len(content), hashlib.sha256(content).hexdigest())
        with content.open("rb") as file:
            return cls(role, name, content.stat().st_size, hashlib.file_digest(file, "sha256").hexdigest())

    @property
    def parts(self) -> list[str]:
        return [safe_name(part) for part in (self.role, *self.name.split("/"))]


@dataclass(frozen=True)
class Record:
    """It is exported, so its fields are fixed."""

    analysis: str
    simulated: bool
    versions: Json
    inputs: list[Input]
    settings: Json
    choices: Json
    """What people said of this input: its channels, their edits, the rows and columns that they chose."""
    results: Json

    @classmethod
    def read(cls, path: Path) -> "Record":
        if not path.is_file():
            raise InputError("There is no such record. Export one with Reproduce, on the result's page.")
        limits.TABLE_BYTES.require(path.stat().st_size)
        with unreadable_as("The record is damaged."):
            stored = json.loads(path.read_bytes())
            if stored["format"] != _FORMAT:
                raise InputError("The record was made by a later version of Perinata.")
            if not stored["results"]:
                raise InputError("The record holds no results.")
            own = {field.name: stored[field.name] for field in dataclasses.fields(cls)}
            own["inputs"] = [Input(**each) for each in stored["inputs"]]
            return cls(**own)

    def zipped(self, command: str, methods: str, contents: Mapping[Input, Content]) -> bytes:
        stored = {"format": _FORMAT, "command": command} | asdict(self)
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("methods.txt", methods)
            archive.writestr(RECORD_NAME, json.dumps(stored, indent=1, allow_nan=False))
            for each, content in contents.items():
                name = "/".join(["inputs", *each.parts])
                archive.writestr(name, content if isinstance(content, bytes) else content.read_bytes())
        return file.getvalue()

    def gather(self, folders: list[Path], target: Path) -> dict[str, Path]:
        """By role, what to open. Inputs are known by hash, and copied so that no neighbour is read with them."""
        files = [path for folder in folders for path in sorted(folder.rglob("*")) if path.is_file()]
        opened: dict[str, Path] = {}
        for each in self.inputs:
            alike = (path for path in files if path.stat().st_size == each.size_bytes)
            if (found := next((path for path in alike if Input.of(each.role, each.name, path) == each), None)) is None:
                raise InputError(
                    f"No file has the hash of the input “{each.name}”: it is absent, or was changed. "
                    "Give its folder with --inputs, or export the record with its data."
                )
            copy = target.joinpath(*each.parts)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(found, copy)
            opened.setdefault(each.role, target.joinpath(*each.parts[:2]))
        return opened


def versions(method: object) -> Json:
    own = {"perinata": __version__, "method": str(method), "python": platform.python_version()}
    return own | {name: metadata.version(name) for name in _LIBRARIES}


def plain(value: Any) -> Any:
    """As JSON holds it. What is not finite is missing."""
    if dataclasses.is_dataclass(value):
        value = vars(value)
    elif isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def compared(recorded: Json, found: Json) -> tuple[int, list[Json]]:
    """How many values are recorded, and those that differ. A later version may add keys, but not items to a list."""
    pairs = list(_pairs("", recorded, found))
    return len(pairs), [{"key": key, "recorded": was, "found": now} for key, was, now in pairs if not _same(was, now)]


def _pairs(key: str, was: Any, now: Any) -> Iterator[tuple[str, Any, Any]]:
    if isinstance(was, dict) and isinstance(now, dict):
        for name, each in was.items():
            yield from _pairs(f"{key}.{name}" if key else name, each, now.get(name, "absent"))
    elif isinstance(was, list) and isinstance(now, list) and len(was) == len(now):
        for index, pair in enumerate(zip(was, now, strict=True)):
            yield from _pairs(f"{key}[{index}]", *pair)
    else:
        was, now = (f"{len(each)} items" if isinstance(each, list | dict) else each for each in (was, now))
        yield key, was, now


def _same(was: object, now: object) -> bool:
    if isinstance(was, int | float) and isinstance(now, int | float):
        return math.isclose(was, now, rel_tol=_RELATIVE, abs_tol=_ABSOLUTE)
    return was == now
