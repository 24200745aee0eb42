"""The header of an EDF or BDF file (Kemp 1992; Kemp and Olivan 2003)."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import accumulate
from pathlib import Path

from perinata.core import limits
from perinata.core.errors import InputError
from perinata.core.io.lazy import ByteRows
from perinata.core.io.text import decode_field
from perinata.core.metadata import parse_number

PATIENT, RECORDING = slice(8, 88), slice(88, 168)

_DAMAGED = "This is not an EDF file, or its header is damaged or truncated."
_SIGNAL_FIELD_BYTES = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)


@dataclass(frozen=True)
class Signal:
    label: str
    unit: str
    physical: tuple[float, float]
    digital: tuple[float, float]
    per_record: int
    columns: slice
    """Its bytes in each data record."""

    @property
    def is_annotations(self) -> bool:
        return self.label in ("EDF Annotations", "BDF Annotations")


@dataclass(frozen=True)
class Header:
    patient: str
    start: datetime | None
    interrupted: bool
    promised_records: int
    """-1 if the recorder never came back to write it."""
    found_records: int
    record_s: float
    sample_bytes: int
    signals: tuple[Signal, ...]
    records: ByteRows


def read_header(path: Path) -> Header:
    with path.open("rb") as file:
        fixed = file.read(256)
        is_bdf = fixed.startswith(b"\xffBIOSEMI")
        count = _whole(fixed[252:256])
        if len(fixed) < 256 or count < 1:
            raise InputError(_DAMAGED)
        limits.CHANNELS.require(count)
        described = file.read(256 * count)
    if len(described) < 256 * count:
        raise InputError(_DAMAGED)

    sample_bytes, row_bytes, signals = 3 if is_bdf else 2, 0, []
    starts = list(accumulate((size * count for size in _SIGNAL_FIELD_BYTES), initial=0))
    for index in range(count):
        label, _, unit, low, high, digital_low, digital_high, _, samples, _ = (
            described[start + index * size : start + (index + 1) * size]
            for start, size in zip(starts, _SIGNAL_FIELD_BYTES, strict=False)
        )
        per_record = _whole(samples)
        if per_record < 0:
            raise InputError(_DAMAGED)
        columns = slice(row_bytes, row_bytes := row_bytes + per_record * sample_bytes)
        ranges = (_number(low), _number(high)), (_number(digital_low), _number(digital_high))
        signals.append(Signal(_text(label), _text(unit), *ranges, per_record, columns))
    if not row_bytes:
        raise InputError(_DAMAGED)
    records = ByteRows(path.absolute(), 256 * (count + 1), row_bytes)
    return Header(
        patient=_text(fixed[PATIENT]),
        start=_start(fixed),
        interrupted=fixed[192:197] in (b"EDF+D", b"BDF+D"),
        promised_records=_whole(fixed[236:244]),
        found_records=(path.stat().st_size - records.offset) // row_bytes,
        record_s=_number(fixed[244:252]),
        sample_bytes=sample_bytes,
        signals=tuple(signals),
        records=records,
    )


def _start(fixed: bytes) -> datetime | None:
    """Years run from 1985. A withheld date is `Startdate X` in EDF+, or the first day of 1985 or 2000."""
    parts = re.fullmatch(rb"(\d\d).(\d\d).(\d\d)(\d\d).(\d\d).(\d\d)", fixed[168:184])
    if parts and not fixed[RECORDING].startswith(b"Startdate X") and fixed[168:176] not in (b"01.01.85", b"01.01.00"):
        day, month, year, hour, minute, second = map(int, parts.groups())
        with suppress(ValueError):
            return datetime(year + (1900 if year >= 85 else 2000), month, day, hour, minute, second)
    return None


def _text(field: bytes) -> str:
    return decode_field(field.replace(b"\0", b" ")).strip()


def _number(field: bytes) -> float:
    number = parse_number(_text(field))
    if number is None or abs(number) > 1e30:
        raise InputError(_DAMAGED)
    return number


def _whole(field: bytes) -> int:
    number = _number(field)
    if not number.is_integer():
        raise InputError(_DAMAGED)
    return int(number)
