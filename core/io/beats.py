"""Files that list beats instead of holding a signal: RR intervals or beat times, in any table or array."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from perinata.core import metadata
from perinata.core.arrays import Floats, Mask
from perinata.core.errors import InputError, UnknownRateError, about_file
from perinata.core.io import arrays, beat_clock, edf
from perinata.core.io.cells import TABLE_SUFFIXES, cell_text, is_text
from perinata.core.io.chosen import chosen_for
from perinata.core.io.columns import stated_rate_hz
from perinata.core.io.dialects import export_in
from perinata.core.io.edf_header import read_header
from perinata.core.io.files import once, require_content
from perinata.core.io.formats import BEAT_TABLE_SUFFIXES
from perinata.core.io.signal_table import chosen_column, start_field
from perinata.core.io.table import Table, read_table
from perinata.core.io.text import decode
from perinata.core.io.time_axis import counts_samples, is_time_column, parse_clock
from perinata.core.io.typed_tables import column_names
from perinata.core.io.wfdb_annotations import is_annotation_file, read_beat_marks
from perinata.core.names import channel_role, plain, split_unit

_HEAD_BYTES = 4096
_UNITS = {"s": r"s|secs?|seconds?", "ms": r"ms|msec|millis|milliseconds?", "samples": r"samples?|index|idx"}
_UNIT = rf"( ?(in )?({'|'.join(_UNITS.values())}))?"
_INTERVALS = (
    r"((r ?r|nn|ibi|inter ?beat)( ?(i|intervals?|series))?|intervall?[ois]? rr|intervals?|heart period)" + _UNIT
)
_TIMES = r"(beats?|r ?(peaks?|waves?)|peaks?|qrs|r(?= ?time))( ?(times?|locations?|positions?))?" + _UNIT
_SIGNAL = r"\b(f?e[ck]g|fhr|toco)(\d+[a-z]?)?\b"
_PLAUSIBLE_S = (0.2, 2.5)
_LONGEST_S = 30 * 86_400
_FEWEST = 3
_MOST_UNNAMED = 1_000_000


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


@dataclass(frozen=True)
class _Clock:
    name: str
    times: Floats
    is_named: bool
    """As a time, so that it must agree with the intervals."""


@once
def lists_beats(path: Path) -> bool:
    """Even if the list turns out to be damaged."""
    try:
        return _reader(path, None) is not None
    except InputError:
        return path.suffix.lower() in BEAT_TABLE_SUFFIXES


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
    if is_annotation_file(path):
        return partial(_read_marks, path, fs_hz)
    if (table := _table_in(path)) is None:
        return None
    chosen, is_own = chosen_for(path).time_column, suffix in BEAT_TABLE_SUFFIXES
    clocks = list(filter(None, [chosen_column(table, chosen)])) if chosen else None
    fs_hz = fs_hz or stated_rate_hz(table.fields)
    if found := _beat_column(table, fs_hz, is_own):
        return partial(_from_table, table, *found, fs_hz, clocks)
    if is_own:
        raise InputError("It has no column of RR intervals or beat times. Head the column rr_ms or beat_s.")
    return None


def _table_in(path: Path) -> Table | None:
    """Whatever holds the numbers, if they may be beats."""
    suffix = path.suffix.lower()
    if suffix in edf.SUFFIXES:
        require_content(path)
        if (series := edf.read_series(path)) is None:
            return None
        columns = {"time_s": series[0], **{each.name: each.samples for each in series[1]}}
        return _as_table(columns, {each.name: each.unit for each in series[1]}, edf.header_fields(read_header(path)))
    if suffix in arrays.SUFFIXES:
        found = arrays.load_variables(path)
        named = [each for each in found.vectors if _names_beats(each.name)]
        if any(_is_signal(each.name) for each in found.vectors) or not (named or 0 < len(found.vectors) < 3):
            return None
        length = len((named or found.vectors)[0].values)
        vectors = [each for each in found.vectors if len(each.values) == length]
        if not named and (length > _MOST_UNNAMED or len(vectors) < len(found.vectors) or vectors[0].fs_hz):
            return None
        return _as_table({a.name: a.values for a in vectors}, {a.name: a.unit for a in vectors}, found.fields)
    is_table = suffix in BEAT_TABLE_SUFFIXES or (suffix in TABLE_SUFFIXES and _may_list_beats(path))
    return read_table(path) if is_table else None


def _as_table(columns: dict[str, Floats], units: dict[str, str], fields: dict[str, str]) -> Table:
    # With an exponent, no number looks like one whose thousands are parted.
    cells = {
        name: [f"{x!r}e0" if "e" not in cell_text(x) and x % 1 > 0 else cell_text(x) for x in values.tolist()]
        for name, values in columns.items()
    }
    return Table(
        cells, list(range(1, len(next(iter(cells.values()))) + 1)), {k: plain(v) for k, v in units.items()}, fields
    )


def _may_list_beats(path: Path) -> bool:
    """From its first lines, which spares a long table of samples from being parsed twice."""
    require_content(path)
    if not is_text(path):
        names = column_names(path)
        return names is None or any(map(_names_beats, names))
    with path.open("rb") as file:
        text = decode(file.read(_HEAD_BYTES))
    with suppress(InputError):
        if (export := export_in(text)) and export.heading_line and "Sampling rate" in export.first:
            return False
    lines = [line for line in text.splitlines() if not line.startswith("#")]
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
        return (name, "RR") if _keeps_time(values, _times(table, names[0])) else None
    return (name, "RR") if len(names) == 1 and (sure or (not fs_hz and _looks_like_intervals(values))) else None


def _counts_rows(table: Table, name: str) -> bool:
    cells = [cell for cell in table.columns[name][:200] if cell]
    return not _unit(name) and cells in ([str(first + row) for row in range(len(cells))] for first in (0, 1))


def _from_table(table: Table, name: str, meaning: str, fs_hz: float | None, chosen: list[str] | None) -> BeatList:
    """`chosen` holds the time column that a user gave, or is empty if they said that there is none."""
    if len(table.columns) > 1 and _clocks(table, name, chosen):
        table = table.keeping(~table.empty_rows())
    values, text = table.parse(name)
    column = _Column(meaning, values, _unit(name, table.units.get(name, "")))
    if _is_named(column.name, _TIMES) and (backwards := _steps_back(values)).any():
        raise InputError(f"{table.first_cell(name, backwards)}, which is not later than the beat before.")

    beats = _from_column(column, fs_hz, _clocks(table, name, chosen))
    fields, field_warnings = metadata.from_file(_fields(table))
    unread = [f"{table.first_cell(name, text)}, which is not a number."] * bool(text.any())
    unnamed = [f"The column is not named, and was read as {'beat times' if _rises(values) else 'RR intervals'}."]
    warnings = (*table.warnings, *unnamed * (name != meaning), *unread, *beats.warnings, *field_warnings)
    return replace(beats, metadata=fields, warnings=warnings)


def _fields(table: Table) -> Mapping[str, str]:
    stamps = (cells[0] for cells in table.columns.values() if ":" in cells[0])
    fields = start_field(next(stamps, "")) | table.fields
    for name, cells in table.columns.items():
        values, key = set(cells) - {""}, metadata.field_key(name)
        if key and len(values) == 1:
            fields[name] = values.pop()
        elif key == metadata.SUBJECT and 1 < len(values) < len(cells) / 10:
            raise InputError(f"The column “{name}” names {len(values)} subjects: save one recording a file.")
    return fields


def _clocks(table: Table, intervals: str, chosen: list[str] | None) -> list[_Clock]:
    """The columns that may say when each row's beat fell, those named as times first."""
    clocks = []
    for name in table.columns if chosen is None else chosen:
        if name != intervals and (times := _times(table, name)) is not None:
            steps = np.diff(times[~np.isnan(times)])
            is_named = is_time_column(name) or _is_named(name, _TIMES) or not table.is_numeric(name)
            # A column that only counts the rows is no clock, unless it says that it counts seconds.
            only_counts = (
                np.mean(steps == 1) > 0.9 and not _unit(name) and table.is_numeric(name) if len(steps) else True
            )
            if chosen or not (only_counts or counts_samples(name) or np.mean(steps < 0) > 0.05 or not steps.any()):
                clocks.append(_Clock(name, times, is_named or bool(chosen)))
    return sorted(clocks, key=lambda clock: not clock.is_named)


def _times(table: Table, name: str) -> Floats | None:
    return table.parse(name)[0].clip(-1e20, 1e20) if table.is_numeric(name) else parse_clock(table.columns[name])


def _rises(values: Floats) -> bool:
    known = values[~np.isnan(values)]
    return len(known) >= _FEWEST and bool(np.mean(np.diff(known) > 0) > 0.95) and known[-1] > 2 * known[0] >= 0


def _steps_back(times: Floats) -> Mask:
    return np.asarray(times <= np.fmax.accumulate(np.append(-np.inf, times[:-1])))


def _looks_like_intervals(values: Floats) -> bool:
    """Raw ECG can have the same range. Its steep strokes come with every beat, and each takes several samples."""
    known = values[~np.isnan(values)][:20_000]
    if len(known) < _FEWEST or known.min() < 0 or _plausible_unit(float(np.median(known))) is None:
        return False
    steps = np.diff(known)
    sizes = np.abs(steps) - np.abs(steps).mean()
    # Fewer, larger steps than these are missed beats.
    if len(steps) < 800 or not 6 * np.mean(sizes**2) ** 2 < np.mean(sizes**4) < 60 * np.mean(sizes**2) ** 2:
        return True
    echo = np.fft.irfft(np.abs(np.fft.rfft(sizes, 2 * len(sizes))) ** 2)[: len(sizes) // 4][25:3000] / (sizes @ sizes)
    steep = np.flatnonzero(np.abs(steps[:-1]) >= np.percentile(np.abs(steps), 97))
    goes_on = np.mean(steps[steep] * steps[steep + 1] > 0) if len(steep) else 0
    return bool(goes_on <= 0.55 and (echo - np.minimum.accumulate(echo)).max() <= 1 / 3)


def _keeps_time(intervals: Floats, clock: Floats | None) -> bool:
    """A trace's clock ticks evenly, and a beat's does not."""
    if clock is None or not (intervals > 0).any() or len(steps := np.diff(clock[~np.isnan(clock)])) == 0:
        return False
    unit_s = _plausible_unit(float(np.median(intervals[intervals > 0])))
    uneven = np.ptp(np.percentile(steps, [10, 90])) > 1e-6
    return bool(unit_s and uneven and beat_clock.unit_of(clock, intervals * unit_s, 0.1))


def _plausible_unit(interval: float) -> float | None:
    return next((unit_s for unit_s in (1.0, 1e-3) if _PLAUSIBLE_S[0] <= interval * unit_s <= _PLAUSIBLE_S[1]), None)


def _from_column(column: _Column, fs_hz: float | None, clocks: Sequence[_Clock] = ()) -> BeatList:
    are_times = not _is_named(column.name, _INTERVALS)
    known = column.values[column.values >= 0 if are_times else column.values > 0]
    if len(known) + (not are_times) < _FEWEST:
        raise InputError(f"It lists fewer than {_FEWEST} beats.")
    if are_times and _steps_back(known).any():
        raise InputError(f"The beat times in “{column.name}” do not keep rising.")
    unit_s = _unit_s(column, float(np.median(np.diff(known) if are_times else known)), are_times, fs_hz)
    beats = _from_times(column.values * unit_s) if are_times else _from_intervals(column.values * unit_s, clocks)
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


def _from_intervals(intervals_s: Floats, clocks: Sequence[_Clock]) -> BeatList:
    """The first beat is at zero. A missing interval is a gap of the usual length, unless a clock tells its length."""
    intervals_s = np.where(intervals_s > 1e-6, np.minimum(intervals_s, 2 * _LONGEST_S), np.nan)
    rows = np.flatnonzero(intervals_s > 0)
    kept = slice(rows[0], rows[-1] + 1)
    # Loggers that write a row every moment give an interval only in the rows in which a beat fell.
    if clocks and len(rows) < 0.6 * (kept.stop - kept.start):
        intervals_s, kept = intervals_s[rows], slice(None)
        clocks = [replace(clock, times=clock.times[rows]) for clock in clocks]
    unbroken = intervals_s[kept] > 0
    lengths_s = np.where(unbroken, intervals_s[kept], np.median(intervals_s[kept][unbroken]))
    if agreed := _agreeing([replace(clock, times=clock.times[kept]) for clock in clocks], lengths_s):
        before, gaps_s = beat_clock.gaps_in(*agreed, lengths_s)
        lengths_s, unbroken = np.insert(lengths_s, before, gaps_s), np.insert(unbroken, before, False)
    unbroken &= _is_no_gap(lengths_s)
    return BeatList(np.cumulative_sum(lengths_s, include_initial=True), unbroken, {}, _gaps_warning(unbroken))


def _agreeing(clocks: Sequence[_Clock], lengths_s: Floats) -> tuple[str, Floats] | None:
    """The first clock that keeps time with the intervals, in seconds. Of those named as times, one must."""
    units_s = [beat_clock.unit_of(each.times, lengths_s, 0.25 if each.is_named else 0.1) for each in clocks]
    for clock, unit_s in zip(clocks, units_s, strict=True):
        if unit_s:
            beat_clock.require_uneven(clock.name, clock.times, lengths_s, unit_s)
            return clock.name, (clock.times - np.nanmin(clock.times)) * unit_s
    for clock in clocks:
        if clock.is_named or _rises(clock.times):
            beat_clock.require_uneven(clock.name, clock.times, lengths_s, None)
        if clock.is_named:
            raise beat_clock.disagreement(clock.name, "The intervals do not add up to the times beside them.")
    return None


def _is_no_gap(intervals_s: Floats) -> Mask:
    return intervals_s <= 2 * _PLAUSIBLE_S[1]


def _gaps_warning(unbroken: Mask) -> tuple[str, ...]:
    gaps = int((~unbroken).sum())
    return (f"Intervals that are missing from the list ({gaps}) were kept as gaps.",) * (gaps > 0)


def _read_marks(path: Path, fs_hz: float | None) -> BeatList:
    samples, stated_hz = read_beat_marks(path)
    return _from_column(_Column("beats", samples, "samples"), fs_hz or stated_hz)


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
