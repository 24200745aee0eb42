"""A WFDB header, as PhysioNet's header(5) describes it."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from perinata.core import limits
from perinata.core.errors import InputError
from perinata.core.io.encoding import encoding_of
from perinata.core.io.text import decode, plain_forms
from perinata.core.metadata import parse_number

NO_FILE = "~"

_DAMAGED = "This is not a WFDB header, or it is damaged or truncated."
_LARGEST_BYTES = 4 * 1024**2
_FORMAT = re.compile(r"(\d{1,3})(?:x(\d{1,6}))?(?::(\d{1,9}))?(?:\+(\d{1,12}))?")
_SCALE = re.compile(r"([^(/]*)(?:\((-?\d{1,12})\))?(?:/(.*))?")
_INTEGER = re.compile(r"[-+]?\d{1,15}")
_DEFAULT_GAIN = 200.0


@dataclass(frozen=True)
class Signal:
    name: str
    file: Path
    format: int
    per_frame: int
    skew: int
    offset: int
    gain: float
    baseline: int
    unit: str
    """Empty if it is uncalibrated."""
    first_value: int
    checksum: int
    """Zero may stand for none."""


@dataclass(frozen=True)
class Header:
    fs_hz: float | None
    frames: int
    """Zero if it is not stated."""
    signals: tuple[Signal, ...]
    segments: tuple[tuple[Path | None, int], ...]
    """Each segment's header, or None for a gap, and its frames. A record has either these or signals."""
    comments: tuple[str, ...]
    warnings: tuple[str, ...]
    start: datetime | None


def read_header(path: Path) -> Header:
    with path.open("rb") as file:
        data = file.read(_LARGEST_BYTES + 1)
    lines = [line.strip() for line in decode(data).split("\n") if line.strip()]
    comments = tuple(plain_forms(line) for line in lines if line.startswith("#"))
    warnings = encoding_of([data]).warnings
    described = [line for line in lines if not line.startswith("#")]
    if not described or len(data) > _LARGEST_BYTES:
        raise InputError(_DAMAGED)
    name, count, rate, frames, time, date = [*described[0].split(), *[""] * 5][:6]
    fs_hz, rest = parse_number(re.split(r"[/(]", rate)[0]), described[1:]
    if (rate and fs_hz is None) or not count or _integer(count) < 0 or _integer(frames) < 0:
        raise InputError(_DAMAGED)
    limits.CHANNELS.require(_integer(count))
    if not _integer(count):  # a record of annotations alone
        return Header(fs_hz, _integer(frames), (), (), comments, warnings, _start(time, date))

    # `mitdb/100` is a record in a folder, not one of 100 segments, if signals follow.
    if (stated := re.search(r"/(\d{1,9})$", name)) and rest and re.fullmatch(r"[^.\s]+\s+\d+", rest[0]):
        limits.SEGMENTS.require(int(stated[1]))
        _require_lines(len(rest), int(stated[1]), "segments")
        segments = tuple(_segment(path, line) for line in rest[: int(stated[1])])
        return Header(fs_hz, _integer(frames), (), segments, comments, warnings, _start(time, date))
    signals = tuple(_signal(path, line, number) for number, line in enumerate(rest[: int(count)], 1))
    _require_lines(len(signals), int(count), "signals")
    return Header(fs_hz, _integer(frames), signals, (), comments, warnings, _start(time, date))


def _start(time: str, date: str) -> datetime | None:
    for form in ("%H:%M:%S %d/%m/%Y", "%H:%M:%S %Y-%m-%d"):
        with suppress(ValueError):
            start = datetime.strptime(f"{time.partition('.')[0]} {date}", form)
            return start if 1950 <= start.year <= 2200 else None
    return None


def _require_lines(found: int, stated: int, things: str) -> None:
    if not stated:
        raise InputError(_DAMAGED)
    if found < stated:
        raise InputError(f"The header is truncated: it describes {found} of its {stated} {things}.")


def _integer(text: str) -> int:
    if text and not _INTEGER.fullmatch(text):
        raise InputError(_DAMAGED)
    return int(text or 0)


def _segment(header: Path, line: str) -> tuple[Path | None, int]:
    name, frames = [*line.split(), ""][:2]
    if not frames or _integer(frames) < 0:
        raise InputError(_DAMAGED)
    return None if name == NO_FILE else _beside(header, f"{name}.hea"), int(frames)


def _signal(header: Path, line: str, number: int) -> Signal:
    file, layout, scale, rest = [*line.split(maxsplit=3), "", "", ""][:4]
    stored, scaled = _FORMAT.fullmatch(layout), _SCALE.fullmatch(scale)
    gain = parse_number(scaled[1] or "0") if scaled else None
    if not stored or not scaled or gain is None or 0 < abs(gain) < 1e-30:
        raise InputError(_DAMAGED)
    # Resolution, zero, first value, checksum and block size may stop anywhere; the name is what follows.
    integers: list[int] = []
    while len(integers) < 5 and (words := rest.split(maxsplit=1)) and _INTEGER.fullmatch(words[0]):
        integers.append(int(words[0]))
        rest = "".join(words[1:])
    zero = integers[1] if len(integers) > 1 else 0
    return Signal(
        name=rest.split("\t")[0] or f"signal {number}",
        file=_beside(header, file),
        format=int(stored[1]),
        per_frame=int(stored[2] or 1) or 1,
        skew=int(stored[3] or 0),
        offset=int(stored[4] or 0),
        gain=gain or _DEFAULT_GAIN,
        baseline=int(scaled[2] or zero),
        unit=(scaled[3] or "mV") if gain else "",
        first_value=integers[2] if len(integers) > 2 else zero,
        checksum=integers[3] if len(integers) > 3 else 0,
    )


def _beside(header: Path, name: str) -> Path:
    """Only files beside the header are ever opened, whichever folder it was written in."""
    parts = re.split(r"[/\\]", name)
    if ".." in parts or parts[-1] in ("", ".") or re.search(r"[:\0]", parts[-1]) or len(parts[-1].encode()) > 200:
        raise InputError(f"The header names “{name[:60]}”, which is not a file in its own folder.")
    # On Windows the letter case never mattered.
    stem, dot, suffix = parts[-1].rpartition(".")
    forms = [
        header.with_name(form)
        for form in (parts[-1], stem + dot + suffix.upper(), parts[-1].upper(), parts[-1].lower())
    ]
    return next((form for form in forms if os.path.isfile(form)), forms[0])  # noqa: PTH113 (it never raises)
