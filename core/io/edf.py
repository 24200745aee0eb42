"""EDF, EDF+ and BDF. edfio would keep the file mapped, load a BDF whole, and refuse Latin-1 annotations."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from perinata.core import limits, metadata
from perinata.core.arrays import Floats
from perinata.core.errors import InputError, listing
from perinata.core.io.edf_header import Header, Signal, read_header
from perinata.core.io.lazy import LazySamples, part_of, signed_integers, with_gaps
from perinata.core.io.text import decode_field, parse_field
from perinata.core.recording import Annotation, Channel, Recording, Samples

_ONSET = rb"([+-]\d{1,12}(?:\.\d{0,20})?)"
_RECORD_ONSET = re.compile(_ONSET + rb"[\x14\x15]")
_NOTES = re.compile(_ONSET + rb"(?:\x15(\d{1,12}(?:\.\d{0,20})?)?)?\x14+([^\0\x14][^\0]*)")
_BYTES_AT_ONCE = 2**18

Run = tuple[float, int, int]
"""Records that follow each other without a gap: the time of the first, its number, and their count."""


def read_edf(path: Path, fs_hz: float | None) -> Recording:
    header = read_header(path)
    warnings = _count_warnings(header)
    signals = [signal for signal in header.signals if signal.per_record and not signal.is_annotations]
    if not signals:
        raise InputError("The file holds annotations but no signal.")
    if header.record_s < 1e-6:
        raise InputError("The header is damaged: its data records last no time.")
    if unscaled := [signal.label for signal in signals if not _is_scaled(signal)]:
        warnings.append(f"The header gives no scale for {listing(unscaled)}, so the stored numbers were taken.")

    start_s = next(_record_onsets_s(header), None) or 0.0
    runs = _runs(header, max(signal.per_record for signal in signals) / header.record_s)
    if len(runs) > 1:
        lost_s = runs[-1][0] - runs[-1][1] * header.record_s
        warnings.append(f"The recording was interrupted: its gaps ({len(runs) - 1}) last {lost_s:g} s in all.")
    # One stated rate cannot fit channels of several, so they keep their ratios to the first.
    speed = fs_hz * header.record_s / signals[0].per_record if fs_hz else 1
    channels = tuple(
        Channel(
            signal.label or f"signal {number}",
            _placed(header, signal, runs),
            signal.per_record / header.record_s * speed,
            signal.unit if _is_scaled(signal) else "",
        )
        for number, signal in enumerate(signals, 1)
    )
    annotations = sorted(
        (Annotation((at_s - start_s) / speed, lasts_s / speed, text) for at_s, lasts_s, text in _notes(header)),
        key=lambda annotation: annotation.start_s,
    )
    meta, notes = metadata.from_file(patient_fields(header.patient))
    return Recording(path.name, channels, meta, (*warnings, *notes), tuple(annotations))


def patient_fields(patient: str) -> dict[str, str]:
    """EDF+ gives code, sex, birth date and name, then anything. Its sex may be the mother's, so is not taken."""
    words = patient.split()
    if len(words) < 4 or words[1] not in ("F", "M", "X"):
        return {}
    extras = dict(filter(None, (parse_field(word.replace("_", " ")) for word in words[4:] if "=" in word)))
    return extras if words[0] == "X" else {metadata.SUBJECT: words[0], **extras}


def _count_warnings(header: Header) -> list[str]:
    found, promised = header.found_records, header.promised_records
    if found < max(promised - 1, 1):
        raise InputError(f"The file is truncated: it holds {found} of its {max(promised, 1)} data records.")
    if 0 < promised < found:
        return [f"The header counts {promised} data records, but the file holds {found}. All were read."]
    spare_bytes = (header.records.path.stat().st_size - header.records.offset) % header.records.row_bytes
    cut = found < promised or (promised < 1 and spare_bytes > 0)
    return ["The last data record is cut short, and was left out."] * cut


def _is_scaled(signal: Signal) -> bool:
    return abs(signal.physical[1] - signal.physical[0]) > 1e-30 and abs(signal.digital[1] - signal.digital[0]) >= 1


def _placed(header: Header, signal: Signal, runs: list[Run]) -> Samples:
    stored, size = _stored(header, signal), signal.per_record
    if len(runs) == 1:
        return stored
    pieces = [
        (round(start_s * size / header.record_s), part_of(stored, first * size, count * size))
        for start_s, first, count in runs
    ]
    return with_gaps(pieces, pieces[-1][0] + len(pieces[-1][1]))


def _stored(header: Header, signal: Signal) -> LazySamples:
    gain, offset, size = 1.0, 0.0, signal.per_record
    if _is_scaled(signal):
        gain = (signal.physical[1] - signal.physical[0]) / (signal.digital[1] - signal.digital[0])
        offset = signal.physical[1] / gain - signal.digital[1]

    def read(start: int, stop: int) -> Floats:
        data = header.records.read(start // size, -(-stop // size), signal.columns)
        values = signed_integers(data, header.sample_bytes)[start % size :][: stop - start].astype(np.float64)
        values += offset
        values *= gain
        if not signal.unit.endswith("V"):
            # In a CTG zero means that there is no signal, and it comes back within half a step of the scale.
            values[np.abs(values) <= abs(gain) / 2 * 1.001] = 0
        return values

    return LazySamples(header.found_records * size, read)


def _runs(header: Header, fastest_hz: float) -> list[Run]:
    if not header.interrupted:
        return [(0.0, 0, header.found_records)]
    onsets_s = np.array(list(_record_onsets_s(header)), dtype=np.float64)
    if not len(onsets_s) or np.isnan(onsets_s).any():
        raise InputError("The recording was interrupted (EDF+D), but does not say when each data record starts.")
    gaps_s, rounding_s = np.diff(onsets_s) - header.record_s, max(0.5 / fastest_hz, 1e-3)
    if (gaps_s < -rounding_s).any():
        raise InputError("The file is damaged: a data record starts before the one before it has ended.")
    limits.DAYS.require((onsets_s[-1] - onsets_s[0]) / 86_400)
    firsts = np.flatnonzero(np.append(True, gaps_s > rounding_s))
    counts = np.diff(firsts, append=len(onsets_s))
    return list(zip((onsets_s[firsts] - onsets_s[0]).tolist(), firsts.tolist(), counts.tolist(), strict=True))


def _annotation_records(header: Header, signal: Signal) -> Iterator[list[bytes]]:
    count = max(_BYTES_AT_ONCE // (signal.per_record * header.sample_bytes), 1)
    for first in range(0, header.found_records, count):
        rows = header.records.read(first, min(first + count, header.found_records), signal.columns)
        yield rows.view(f"S{rows.shape[1]}")[:, 0].tolist()


def _annotation_signals(header: Header) -> list[Signal]:
    return [signal for signal in header.signals if signal.is_annotations and signal.per_record]


def _record_onsets_s(header: Header) -> Iterator[float | None]:
    for signal in _annotation_signals(header)[:1]:
        for records in _annotation_records(header, signal):
            yield from (float(onset[1]) if onset else None for onset in map(_RECORD_ONSET.match, records))


def _notes(header: Header) -> Iterator[tuple[float, float, str]]:
    count = 0
    for signal in _annotation_signals(header):
        for records in _annotation_records(header, signal):
            for onset, duration, texts in _NOTES.findall(b"\0".join(records)):
                for text in filter(None, texts.split(b"\x14")):
                    limits.ANNOTATIONS.require(count := count + 1)
                    yield float(onset), float(duration or 0), decode_field(text).strip()
