"""From a column of intervals or of times to beats, with their gaps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from perinata.core import metadata
from perinata.core.arrays import Floats, Mask
from perinata.core.errors import InputError, UnknownRateError
from perinata.core.io import beat_clock

_PLAUSIBLE_S = (0.2, 2.5)
_LONGEST_S = 30 * 86_400
_FEWEST = 3


@dataclass(frozen=True)
class BeatList:
    beats_s: Floats
    unbroken: Mask
    """For each interval: the file vouches for it."""
    metadata: metadata.Metadata
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Column:
    name: str
    values: Floats
    unit: str
    are_times: bool = False
    """And not intervals."""


@dataclass(frozen=True)
class Clock:
    name: str
    times: Floats
    is_named: bool
    """As a time, so that it must agree with the intervals."""


def rises(values: Floats) -> bool:
    known = values[~np.isnan(values)]
    return len(known) >= _FEWEST and bool(np.mean(np.diff(known) > 0) > 0.95) and known[-1] > 2 * known[0] >= 0


def steps_back(times: Floats) -> Mask:
    return np.asarray(times <= np.fmax.accumulate(np.append(-np.inf, times[:-1])))


def looks_like_intervals(values: Floats) -> bool:
    """Raw ECG can have the same range. Its steep strokes come with every beat, and each takes several samples."""
    known = values[~np.isnan(values)][:20_000].clip(-1, 1e20)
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


def keeps_time(intervals: Floats, clock: Floats | None) -> bool:
    """A trace's clock ticks evenly, and a beat's does not."""
    if clock is None or not (intervals > 0).any() or len(steps := np.diff(clock[~np.isnan(clock)])) == 0:
        return False
    unit_s = _plausible_unit(float(np.median(intervals[intervals > 0])))
    uneven = np.ptp(np.percentile(steps, [10, 90])) > 1e-6
    return bool(unit_s and uneven and beat_clock.unit_of(clock, intervals * unit_s, 0.1))


def _plausible_unit(interval: float) -> float | None:
    return next((unit_s for unit_s in (1.0, 1e-3) if _PLAUSIBLE_S[0] <= interval * unit_s <= _PLAUSIBLE_S[1]), None)


def from_column(column: Column, fs_hz: float | None, clocks: Sequence[Clock] = ()) -> BeatList:
    are_times = column.are_times
    known = column.values[column.values >= 0 if are_times else column.values > 0]
    if len(known) + (not are_times) < _FEWEST:
        raise InputError(f"It lists fewer than {_FEWEST} beats.")
    if are_times and steps_back(known).any():
        raise InputError(f"The beat times in “{column.name}” do not keep rising.")
    unit_s = _unit_s(column, float(np.median(np.diff(known) if are_times else known)), are_times, fs_hz)
    beats = _from_times(column.values * unit_s) if are_times else _from_intervals(column.values * unit_s, clocks)
    if beats.beats_s[-1] > _LONGEST_S:
        raise InputError("Its beats span more than 30 days, so they cannot be one recording.")
    return beats


def _unit_s(column: Column, usual: float, are_times: bool, fs_hz: float | None) -> float:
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


def _from_intervals(intervals_s: Floats, clocks: Sequence[Clock]) -> BeatList:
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
    # Between two missing intervals no beat is known.
    is_known = np.concatenate(([True], unbroken[:-1] | unbroken[1:], [True]))
    beats_s = np.cumulative_sum(lengths_s, include_initial=True)[is_known]
    unbroken = (unbroken & _is_no_gap(lengths_s))[is_known[1:]]
    return BeatList(beats_s, unbroken, {}, _gaps_warning(unbroken))


def _agreeing(clocks: Sequence[Clock], lengths_s: Floats) -> tuple[str, Floats] | None:
    """The first clock that keeps time with the intervals, in seconds. Of those named as times, one must."""
    units_s = [beat_clock.unit_of(each.times, lengths_s, 0.25 if each.is_named else 0.1) for each in clocks]
    for clock, unit_s in zip(clocks, units_s, strict=True):
        if unit_s:
            beat_clock.require_uneven(clock.name, clock.times, lengths_s, unit_s)
            return clock.name, (clock.times - np.nanmin(clock.times)) * unit_s
    for clock in clocks:
        if clock.is_named or rises(clock.times):
            beat_clock.require_uneven(clock.name, clock.times, lengths_s, None)
        if clock.is_named:
            raise beat_clock.disagreement(clock.name, "The intervals do not add up to the times beside them.")
    return None


def _is_no_gap(intervals_s: Floats) -> Mask:
    return intervals_s <= 2 * _PLAUSIBLE_S[1]


def _gaps_warning(unbroken: Mask) -> tuple[str, ...]:
    gaps = int((~unbroken).sum())
    return (f"Intervals that are missing from the list ({gaps}) were kept as gaps.",) * (gaps > 0)
