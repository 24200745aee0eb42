"""WFDB annotation files in the MIT format of PhysioNet's annot(5), for the beats that they mark."""

import os
import re
from pathlib import Path

import numpy as np

from perinata.core import limits
from perinata.core.arrays import Floats
from perinata.core.errors import InputError
from perinata.core.io import edf
from perinata.core.io.edf_header import read_header as read_edf_header
from perinata.core.io.files import require_content
from perinata.core.io.wfdb_header import read_header

_SUFFIX = r"\.(atr|ari|ecg|man|\w?qrs\w?)"
_BEATS = {*range(1, 14), 25, 30, 34, 35, 38, 41}
"""The codes that ecgcodes.h counts as a QRS complex."""
_NOTE, _SKIP, _AUX = 22, 59, 63
_DAMAGED = "This is not a WFDB annotation file, or it is damaged or truncated."


def is_annotation_file(path: Path) -> bool:
    return re.fullmatch(_SUFFIX, path.suffix.lower()) is not None


def record_of(path: Path) -> list[Path]:
    """The header that gives the rate, if it is there: `100.hea` for `100.atr`, or `r01.edf` for `r01.edf.qrs`."""
    bare = path.with_suffix("")
    named = [bare] if bare.suffix.lower() in edf.SUFFIXES else [Path(f"{bare}{end}") for end in (".hea", ".HEA")]
    return [file for file in named if os.path.isfile(file)][:1]  # noqa: PTH113 (it never raises)


def read_beat_marks(path: Path) -> tuple[Floats, float | None]:
    """Each beat's sample number, and the rate if the file or its record states it."""
    require_content(path)
    limits.ROWS.require(path.stat().st_size / 2)
    data = path.read_bytes()
    words = np.frombuffer(data[: len(data) // 2 * 2], "<u2").tolist()
    at, sample, beats, fs_hz = 0, 0, [], None
    while at < len(words) and words[at]:
        code, number = divmod(words[at], 1024)
        at += 1
        if code == _SKIP:
            # Of its two words, the high one comes first.
            sample += int.from_bytes(data[2 * at + 2 : 2 * at + 4] + data[2 * at : 2 * at + 2], "little", signed=True)
            at += 2
        elif code == _AUX:
            stated = re.match(rb"## time resolution: (\d{1,9}(\.\d{1,9})?)", data[2 * at : 2 * at + number])
            fs_hz, at = float(stated[1]) if stated else fs_hz, at + (number + 1) // 2
        elif code < _SKIP:
            sample += number
            beats += [sample] * (code in _BEATS)
    if at >= len(words) or any(words[at:]) or (np.diff(beats) < 0).any():
        raise InputError(_DAMAGED)
    return np.unique(np.array(beats, dtype=np.float64)), fs_hz or next(map(_rate_hz, record_of(path)), None)


def of_beats(samples: Floats, fs_hz: float | None) -> bytes:
    """A file that marks these beats as normal, and says nothing else but its rate."""

    def word(code: int, number: int = 0) -> bytes:
        return (code * 1024 + number).to_bytes(2, "little")

    def beat(step: int) -> bytes:
        far = (step % 2**32).to_bytes(4, "little")
        return word(1, step) if 0 <= step < 1024 else word(_SKIP) + far[2:] + far[:2] + word(1)

    rate = f"## time resolution: {fs_hz:.6f}".encode() if fs_hz else b""
    note = word(_NOTE) + word(_AUX, len(rate)) + rate + bytes(len(rate) % 2)
    return note * bool(rate) + b"".join(map(beat, np.diff(samples, prepend=0).astype(np.int64).tolist())) + word(0)


def _rate_hz(record: Path) -> float | None:
    if record.suffix.lower() not in edf.SUFFIXES:
        return read_header(record).fs_hz
    header = read_edf_header(record)
    return header.signals[0].per_record / header.record_s if header.record_s > 0 else None
