"""A copy of a recording whose header names no one.

Names cannot be told from other words, so only what is known to be harmless is kept: the fields that Perinata
understands, short numbers, and a subject that looks like a code.
"""

import csv
import os
import re
import shutil
from collections.abc import Callable, Iterator
from itertools import chain, zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from perinata.core import metadata
from perinata.core.errors import InputError, about_file
from perinata.core.io import edf_header
from perinata.core.io.blocks import row_blocks
from perinata.core.io.cells import Row, is_text
from perinata.core.io.edf import patient_fields
from perinata.core.io.files import require_content
from perinata.core.io.formats import BEAT_TABLE_SUFFIXES, TABLE_SUFFIXES, files_of, is_folder_recording, read_preview
from perinata.core.io.layout import Layout
from perinata.core.io.mat import load_variables
from perinata.core.io.text import decode, parse_field
from perinata.core.io.time_axis import is_time_column
from perinata.core.names import is_signal, plain

_CODE = re.compile(r"(?=.*\d)[^\s,^]+")
_SHORT_NUMBER = re.compile(r"[-+]?\d{1,5}([.,]\d+)?(e-?\d+)? ?(hz|k?g|[cm]m|bpm|ms|s|min|%)?|yes|no|true|false", re.I)
_PERSONAL = re.compile(
    r"\b(\w*name|nome|cognome|nom|prenom|nombre|apellidos?|dob|birth ?date|date of birth|nascita|naissance|geburtsdatum"
    r"|nacimiento|mrn|phone|address|zip|postcode)\b"
)
_MFF_FIELD = re.compile(r"(<name>([^<]*)</name>\s*<data\b[^<>]*>)([^<]+)")


def stripped_copy(path: Path, folder: Path) -> Path:
    """Written into `folder`, with its companions. A workbook becomes a CSV file of the sheet that is read."""
    with about_file(path.name):
        if not is_folder_recording(path):
            require_content(path)
        if path.suffix.lower() not in _STRIPPERS:
            if path.suffix.lower() != ".hrm":
                read_preview(path)  # A file that is not read at all is refused for that.
            raise InputError("Names cannot be removed from this kind of file. Convert it, or upload it as it is.")
        folder.mkdir(parents=True, exist_ok=True)
        is_workbook = path.suffix.lower() in TABLE_SUFFIXES and not is_text(path)
        target = folder / (f"{path.stem}.csv" if is_workbook else path.name)
        _STRIPPERS[path.suffix.lower()](path, target)
        return target


def is_harmless(name: str, value: str) -> bool:
    key = metadata.field_key(name)
    if key == metadata.SUBJECT:
        return _CODE.fullmatch(value) is not None
    if key and key != metadata.SIMULATED and key in metadata.from_file({name: value})[0]:
        return True
    return not _PERSONAL.search(plain(name)) and bool(_SHORT_NUMBER.fullmatch(value) or value == "NaN")


def _edf(path: Path, target: Path) -> None:
    fields = patient_fields(edf_header.read_header(path).patient)
    kept = {name: value for name, value in fields.items() if is_harmless(name, value)}
    extras = (f"{name}={value}".replace(" ", "_") for name, value in kept.items() if name != metadata.SUBJECT)
    patient = " ".join([kept.get(metadata.SUBJECT, "X"), "X X X", *extras])
    shutil.copyfile(path, target)
    with target.open("r+b") as file:
        start = re.match(rb"Startdate \d\d-\w{3}-\d{4}", file.read(256)[edf_header.RECORDING])
        file.seek(edf_header.PATIENT.start)
        file.write(patient.encode("cp1252", "replace").ljust(80)[:80])
        file.write(((start[0] if start else b"Startdate X") + b" X X X").ljust(80))


def _wfdb(path: Path, target: Path) -> None:
    def is_kept(line: str) -> bool:
        return not line.lstrip().startswith("#") or bool((field := parse_field(line)) and is_harmless(*field))

    read_preview(path)
    for file in files_of(path):
        if file.suffix.lower() == ".hea":
            lines = filter(is_kept, decode(file.read_bytes()).split("\n"))
            target.with_name(file.name).write_bytes("\n".join(lines).encode())
        else:
            _same(file, target.with_name(file.name))


def _same(path: Path, target: Path) -> None:
    try:
        os.link(path, target)
    except OSError:
        shutil.copyfile(path, target)


def _mat(path: Path, target: Path) -> None:
    from scipy.io import savemat

    def kept(variables: dict[str, Any]) -> Iterator[tuple[str, Any]]:
        for name, value in variables.items():
            if isinstance(value, dict):
                yield name, dict(kept(value))
            elif not isinstance(value, list) and (array := np.asarray(value)).dtype.kind in "Ubiuf":
                is_field = array.size == 1 and is_harmless(name, str(array.item()).removesuffix(".0"))
                if is_field or (array.size > 1 and array.dtype.kind != "U" and not _PERSONAL.search(plain(name))):
                    yield name, value

    with target.open("wb") as file:
        savemat(file, dict(kept(load_variables(path))), long_field_names=True)
        # The text at its start tells the time, which would make the same upload differ from itself.
        file.seek(0)
        file.write(b"MATLAB 5.0 MAT-file".ljust(116))


def _mff(path: Path, target: Path) -> None:
    def blanked(field: re.Match[str]) -> str:
        return field[0] if is_harmless(field[2], field[3]) else field[1]

    target.mkdir()
    # Videos, logs and the history of its processing are left behind.
    for file in path.iterdir():
        if file.name == "subject.xml":
            (target / file.name).write_bytes(_MFF_FIELD.sub(blanked, decode(file.read_bytes())).encode())
        elif file.is_file() and file.suffix in (".xml", ".bin") and file.name != "history.xml":
            _same(file, target / file.name)


def _table(path: Path, target: Path) -> None:
    layout, above, blocks = row_blocks(path)
    left_out = _personal_columns(layout, blocks)
    kept = [place for place in range(len(layout.names)) if place not in left_out]
    with target.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter=";", lineterminator="\n")
        writer.writerows([f"# {name}: {value}"] for name, value in layout.fields.items() if is_harmless(name, value))
        writer.writerows([row[place] for place in kept if place < len(row)] for row in above)
        for row in chain.from_iterable(row_blocks(path)[2]):
            # A row without a digit, such as a signature, holds no sample, but may stand for a lost one.
            has_digit = re.search(r"\d", "".join(row))
            writer.writerow([row[place] if has_digit else "" for place in kept if place < len(row)])


def _personal_columns(layout: Layout, blocks: Iterator[list[Row]]) -> set[int]:
    """Those named for a person, and those that repeat one value that is not known to be harmless."""
    values: list[set[str]] = [set() for _ in layout.names]
    for rows in blocks:
        for seen, cells in zip(values, zip_longest(*rows, fillvalue=""), strict=False):
            if len(seen) < 100:
                seen |= set(cells) - {""}

    def is_personal(name: str, seen: set[str]) -> bool:
        is_field = len(seen) == 1 or metadata.field_key(name) == metadata.SUBJECT
        return bool(_PERSONAL.search(plain(name))) or (is_field and not all(is_harmless(name, each) for each in seen))

    return {
        place
        for place, (name, seen) in enumerate(zip(layout.names, values, strict=True))
        if not is_signal(name) and not is_time_column(name) and is_personal(name, seen)
    }


_STRIPPERS: dict[str, Callable[[Path, Path], None]] = {
    ".edf": _edf,
    ".bdf": _edf,
    ".hea": _wfdb,
    ".mat": _mat,
    ".mff": _mff,
    **dict.fromkeys((".fhr", ".fhrm", ".ctg"), _same),
    **dict.fromkeys((*TABLE_SUFFIXES, *BEAT_TABLE_SUFFIXES), _table),
}
