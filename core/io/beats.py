"""Files that list beats instead of holding a signal: RR intervals or beat times, and Polar's `.hrm`."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from perinata.core import metadata
from perinata.core.arrays import Floats, Mask
from perinata.core.errors import InputError, UnknownRateError, about_file
from perinata.core.io.cells import WORKBOOK_SUFFIXES
from perinata.core.io.columns import stated_rate_hz
from perinata.core.io.files import once, require_content
from perinata.core.io.formats import read_recording
from perinata.core.io.table import Table, read_table
from perinata.core.io.text import decode
from perinata.core.io.time_axis import is_time_column, parse_clock
from perinata.core.names import channel_role, plain, split_unit

_OWN_SUFFIXES = (".rr", ".rri", ".ibi")
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_HEAD_BYTES = 4096
_UNITS = {"s": r"s|secs?|seconds?", "ms": r"ms|msec|millis|milliseconds?", "samples": r"samples?|index|idx"}
_UNIT = rf"( ?(in )?({'|'.join(_UNITS.values())}))?"
_INTERVALS = (
    r"((r ?r|nn|ibi|inter ?beat)( ?(i|intervals?|series))?|intervall?[ois]? rr|intervals?|heart period)" + _UNIT
)
_TIMES = r"(beats?|r ?(peaks?|waves?)|peaks?|qrs|r(?= ?time))( ?(times?|locations?|positions?))?" + _UNIT
_SIGNAL = r"\b(f?e[ck]g|fhr|toco)\d?\b"
_PLAUSIBLE_S = (0.2, 2.5)
_LONGEST_S = 30 * 86_400
_FEWEST = 3
_CLOCK_SLACK_S = 0.1


@dataclass(frozen=True)
class BeatList:
    beats_s: Floats
    unbroken: Mask
    """For each interval: the file vouches for it."""
    metadata: metadata.Metadata
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class _Column:
    name: str
    values: Floats
    unit: str


@once
def lists_beats(path: Path) -> bool:
    """Even if the list turns out to be damaged."""
    try:
        return _reader(path, None) is not None
    except InputError:
        return path.suffix.lower() in _OWN_SUFFIXES


def read_beats(path: Path, fs_hz: float | None = None) -> BeatList | None:
    """None for a file that is not a list of beats. `fs_hz` is for beats that are counted in samples."""
    with about_file(path.name):
        if fs_hz is not None and not fs_hz > 0:
            raise InputError(f"The sampling rate must be above 0, not {fs_hz:g}.")
        read = _reader(path, fs_hz)
        return read() if read else None


def _reader(path: Path, fs_hz: float | None) -> Callable[[], BeatList] | None:
    suffix = path.suffix.lower()
    if suffix == ".hrm":
        return partial(_read_polar, path)
    if suffix == ".mat":
        recording = read_recording(path, 1)
        named = [channel for channel in recording.channels if _names_beats(channel.name)]
        if not named or any(_is_signal(channel.name) for channel in recording.channels):
            return None
        column = _Column(named[0].name, named[0].samples, _unit(named[0].name))
        return lambda: replace(_from_column(column, fs_hz), metadata=recording.metadata)
    if suffix not in (*_OWN_SUFFIXES, *WORKBOOK_SUFFIXES) and not (suffix in _TEXT_SUFFIXES and _may_list_beats(path)):
        return None
    table = read_table(path)
    if found := _beat_column(table, fs_hz or stated_rate_hz(table.fields), suffix in _OWN_SUFFIXES):
        return partial(_from_table, table, *found, fs_hz or stated_rate_hz(table.fields))
    if suffix in _OWN_SUFFIXES:
        raise InputError("It has no column of RR intervals or beat times. Head the column rr_ms or beat_s.")
    return None


def _may_list_beats(path: Path) -> bool:
    """From its first lines, which spares a long table of samples from being parsed twice."""
    require_content(path)
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if head.startswith(b"PK"):
        return True
    lines = [line for line in decode(head).splitlines() if not line.startswith("#")]
    headings = [re.split(r"[,;\t|]", line) for line in lines if re.search(r"[^\W\d_eE]", line)]
    if any(map(_names_beats, chain.from_iterable([*cell.split(), cell] for row in headings for cell in row))):
        return True
    return not any(_is_signal(cell) and len(cell.split()) < 3 for row in headings for cell in row)


def _is_signal(name: str) -> bool:
    spoken_of = re.search(r"\b(rr|ibi|peaks?|beats?|intervals?)\b|#|:", name.casefold().replace("_", " "))
    return not spoken_of and bool(channel_role(name) == "fhr" or re.search(_SIGNAL, plain(name)))


def _is_named(name: str, pattern: str) -> bool:
    return re.fullmatch(rf"(e[ck]g )?{pattern}", split_unit(name.rpartition(".")[2] or name)[0]) is not None


def _names_beats(name: str) -> bool:
    return _is_named(name, _INTERVALS) or _is_named(name, _TIMES)


def _unit(name: str, given: str = "") -> str:
    bare, bracketed = split_unit(name)
    words = (given, bracketed, bare.rpartition(" ")[2])
    return next((unit for word in words for unit, pattern in _UNITS.items() if re.fullmatch(pattern, word)), "")


def _beat_column(table: Table, fs_hz: float | None, sure: bool) -> tuple[str, str] | None:
    """The column's name, and one that says whether it holds intervals or times. `sure`: the file's ending says so."""
    if any(map(_is_signal, table.columns)):
        return None
    names = [name for name in table.columns if len(table.columns) == 1 or not _counts_rows(table, name)]
    if named := [name for name in names if _names_beats(name) and table.is_numeric(name)]:
        name = max(named, key=lambda name: (_is_named(name, _INTERVALS), bool(_unit(name))))
        return name, name
    if not names or not all(re.fullmatch(r"column \d+", name) or is_time_column(name) for name in names):
        return None
    name = names[-1]
    values = table.parse(name)[0]
    if len(names) == 1 and _rises(values):
        return name, "beats"
    if len(names) == 2:
        return (name, "RR") if _keeps_time(values, _clock_s(table, name)) else None
    return (name, "RR") if len(names) == 1 and (sure or (not fs_hz and _looks_like_intervals(values))) else None


def _counts_rows(table: Table, name: str) -> bool:
    cells = [cell for cell in table.columns[name][:200] if cell]
    return not _unit(name) and cells in ([str(first + row) for row in range(len(cells))] for first in (0, 1))


def _from_table(table: Table, name: str, meaning: str, fs_hz: float | None) -> BeatList:
    if _clock_s(table, name) is not None:
        table = table.keeping(~table.empty_rows())
    values, text = table.parse(name)
    column, clock_s = _Column(meaning, values, _unit(name, table.units.get(name, ""))), _clock_s(table, name)
    if _is_named(column.name, _TIMES) and (backwards := _steps_back(values)).any():
        raise InputError(f"{table.first_cell(name, backwards)}, which is not later than the beat before.")

    beats = _from_column(column, fs_hz, clock_s)
    fields, field_warnings = metadata.from_file(_fields(table))
    unread = [f"{table.first_cell(name, text)}, which is not a number."] * bool(text.any())
    unnamed = [f"The column is not named, and was read as {'beat times' if _rises(values) else 'RR intervals'}."]
    warnings = (*table.warnings, *unnamed * (name != meaning), *unread, *beats.warnings, *field_warnings)
    return replace(beats, metadata=fields, warnings=warnings)


def _fields(table: Table) -> Mapping[str, str]:
    fields = dict(table.fields)
    for name, cells in table.columns.items():
        values, key = set(cells) - {""}, metadata.field_key(name)
        if key and len(values) == 1:
            fields[name] = values.pop()
        elif key == metadata.SUBJECT and 1 < len(values) < len(cells) / 10:
            raise InputError(f"The column “{name}” names {len(values)} subjects: save one recording a file.")
    return fields


def _clock_s(table: Table, intervals: str) -> Floats | None:
    """When each row's beat fell, if another column says so. A column that only counts the rows does not."""
    for name in table.columns:
        if name != intervals and (is_time_column(name) or _is_named(name, _TIMES) or name == "column 1"):
            times = table.parse(name)[0] if table.is_numeric(name) else parse_clock(table.columns[name])
            if times is not None and len(steps := np.diff(times[~np.isnan(times)])) and (steps != 1).any():
                in_ms = np.median(steps) > 100 * _PLAUSIBLE_S[0]
                return times / 1000 if in_ms else times
    return None


def _rises(values: Floats) -> bool:
    known = values[~np.isnan(values)]
    return len(known) >= _FEWEST and bool(np.mean(np.diff(known) > 0) > 0.95) and known[-1] > 2 * known[0] >= 0


def _steps_back(times: Floats) -> Mask:
    return np.asarray(times <= np.fmax.accumulate(np.append(-np.inf, times[:-1])))


def _looks_like_intervals(values: Floats) -> bool:
    """Raw ECG can have the same range, but its steep strokes come back every beat."""
    known = values[~np.isnan(values)][:20_000]
    if len(known) < _FEWEST or known.min() < 0 or _plausible_unit(float(np.median(known))) is None:
        return False
    steps = np.abs(np.diff(known))
    steps -= steps.mean()
    echo = np.fft.irfft(np.abs(np.fft.rfft(steps, 2 * len(steps))) ** 2)[: len(steps) // 4]
    spiky = np.mean(steps**4) > 6 * np.mean(steps**2) ** 2
    return not (spiky and len(echo) > 200 and np.ptp(echo[25:3000]) > 0.25 * echo[0] and echo[25:3000].min() < 0)


def _keeps_time(intervals: Floats, clock_s: Floats | None) -> bool:
    if clock_s is None or not (intervals > 0).any():
        return False
    usual = float(np.median(intervals[intervals > 0]))
    steps_s = np.diff(clock_s[~np.isnan(clock_s)])
    # A trace's clock ticks evenly, and a beat's does not.
    uneven = np.ptp(np.percentile(steps_s, [10, 90])) > 1e-6
    return bool(uneven and abs(np.median(steps_s) - usual * (_plausible_unit(usual) or 0)) < 0.1 * np.median(steps_s))


def _plausible_unit(interval: float) -> float | None:
    return next((unit_s for unit_s in (1.0, 1e-3) if _PLAUSIBLE_S[0] <= interval * unit_s <= _PLAUSIBLE_S[1]), None)


def _from_column(column: _Column, fs_hz: float | None, clock_s: Floats | None = None) -> BeatList:
    are_times = not _is_named(column.name, _INTERVALS)
    known = column.values[column.values >= 0 if are_times else column.values > 0]
    if len(known) < _FEWEST:
        raise InputError(f"It lists fewer than {_FEWEST} beats.")
    if are_times and _steps_back(known).any():
        raise InputError(f"The beat times in “{column.name}” do not keep rising.")
    unit_s = _unit_s(column, float(np.median(np.diff(known) if are_times else known)), are_times, fs_hz)
    beats = _from_times(column.values * unit_s) if are_times else _from_intervals(column.values * unit_s, clock_s)
    if beats.beats_s[-1] > _LONGEST_S:
        raise InputError("Its beats span more than 30 days, so they cannot be one recording.")
    return beats


def _unit_s(column: _Column, usual: float, are_times: bool, fs_hz: float | None) -> float:
    whole = bool(np.all(np.nan_to_num(column.values) % 1 == 0))
    if column.unit == "samples" or (not column.unit and whole and usual > _PLAUSIBLE_S[1] and (are_times or fs_hz)):
        if fs_hz is None:
            raise UnknownRateError(
                "The beats seem to be counted in samples, whose rate is unknown (for milliseconds, it is 1000 Hz)."
            )
        unit_s: float | None = 1 / fs_hz
    else:
        unit_s = {"s": 1.0, "ms": 1e-3}.get(column.unit) or _plausible_unit(usual)
    if unit_s is None or not _PLAUSIBLE_S[0] <= usual * unit_s <= _PLAUSIBLE_S[1]:
        raise InputError(
            f"The usual interval in “{column.name}” is {f'{usual:g} {column.unit}'.strip()}, which is not a "
            "heartbeat's. Check the unit: it should come to 0.2 to 2.5 s."
        )
    return unit_s


def _from_times(times_s: Floats) -> BeatList:
    rows = np.flatnonzero(times_s >= 0)
    beats_s, warnings = times_s[rows], []
    if beats_s[0] > max(3600, beats_s[-1] - beats_s[0]):
        beats_s = beats_s - beats_s[0]
        warnings.append("The times begin long after zero, so they were counted from the first beat.")
    unbroken = (np.diff(rows) == 1) & _is_no_gap(np.diff(beats_s))
    return BeatList(beats_s, unbroken, {}, (*warnings, *_gaps_warning(unbroken)))


def _from_intervals(intervals_s: Floats, clock_s: Floats | None) -> BeatList:
    """The first beat is at zero. A missing interval is a gap of the usual length, unless a clock tells its length."""
    rows = np.flatnonzero(intervals_s > 0)
    kept = slice(rows[0], rows[-1] + 1)
    unbroken = intervals_s[kept] > 0
    lengths_s = np.where(unbroken, intervals_s[kept], np.median(intervals_s[rows]))
    if clock_s is not None:
        steps_s = np.diff(clock_s[kept])
        # The clock may stamp the beat that ends each interval, or the one that begins it.
        ending, beginning = steps_s - lengths_s[1:], steps_s - lengths_s[:-1]
        excess_s = np.nan_to_num(min(ending, beginning, key=lambda excess: np.nansum(np.minimum(np.abs(excess), 0.05))))
        slack_s = _CLOCK_SLACK_S + 4 * np.percentile(np.abs(excess_s), 75)
        before = np.flatnonzero(excess_s > slack_s) + 1
        lengths_s, unbroken = np.insert(lengths_s, before, excess_s[before - 1]), np.insert(unbroken, before, False)
    unbroken &= _is_no_gap(lengths_s)
    return BeatList(np.cumulative_sum(lengths_s, include_initial=True), unbroken, {}, _gaps_warning(unbroken))


def _is_no_gap(intervals_s: Floats) -> Mask:
    return intervals_s <= 2 * _PLAUSIBLE_S[1]


def _gaps_warning(unbroken: Mask) -> tuple[str, ...]:
    gaps = int((~unbroken).sum())
    return (f"Intervals that are missing from the list ({gaps}) were kept as gaps.",) * (gaps > 0)


def _read_polar(path: Path) -> BeatList:
    require_content(path)
    text = decode(path.read_bytes())
    rows = text.partition("[HRData]")[2].partition("[")[0].strip().splitlines()
    if not rows:
        raise InputError("This is not a Polar file, or it is truncated: it has no [HRData].")
    if not re.search(r"^Interval ?= ?238\b", text, re.MULTILINE):
        raise InputError("This Polar file holds averaged heart rates, not RR intervals.")
    values = [metadata.parse_number((row.split() or [""])[0]) for row in rows]
    return _from_column(_Column("RR", np.array(values, dtype=np.float64), "ms"), None)
