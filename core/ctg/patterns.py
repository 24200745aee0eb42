"""Sustained patterns, by the limits of FIGO 2015. Each is a description with its rule, not a diagnosis."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from perinata.core.arrays import Floats, Mask, known_mean, long_runs, runs
from perinata.core.ctg.events import Event
from perinata.core.ctg.minutes import by_minute, measurable
from perinata.core.ctg.stretch import MINUTE, Stretch

_WAVES_FROM_MIN = 6
_LONGEST_BREAK_MIN = 3
_LEAST_SHARE = 0.8
_SINE_SHARE = 0.6
_STEPS_PER_CPM = 8
_MOST_CONTRACTIONS = 5


@dataclass(frozen=True)
class Pattern:
    """Samples `[start, end)` of the analysed stretch."""

    name: str
    label: str
    start: int
    end: int
    rule: str
    in_deceleration: bool = False


@dataclass(frozen=True)
class _Rule:
    name: str
    label: str
    condition: str
    over_min: int

    def find(self, values: Floats, meets: Mask, barred: Mask | bool = False) -> Iterator[Pattern]:
        """`values` has one number in bpm for each minute, or NaN. A barred minute ends a pattern; a short break not."""
        known = ~np.isnan(values)
        for first, last in runs(~(long_runs(~meets, _LONGEST_BREAK_MIN + 1) | barred)).tolist():
            met = first + np.flatnonzero(meets[first:last])
            start, end = (int(met[0]), int(met[-1]) + 1) if len(met) else (0, 0)
            enough = max(_LEAST_SHARE * known[start:end].sum(), (end - start) / 2)
            if end - start > self.over_min and len(met) >= enough:
                typical = np.median(values[met])
                rule = (
                    f"{self.condition} for over {self.over_min} minutes: typically "
                    f"{typical:.{int(typical < 10)}f} bpm, in {len(met)} of these {end - start} minutes."
                )
                yield Pattern(self.name, self.label, start * MINUTE, end * MINUTE, rule)


_TACHYCARDIA = _Rule("tachycardia", "Tachycardia", "The baseline is above 160 bpm", 10)
_BRADYCARDIA = _Rule("bradycardia", "Bradycardia", "The baseline is below 110 bpm", 10)
_REDUCED = _Rule("reduced_variability", "Reduced variability", "The bandwidth is under 5 bpm", 50)
_REDUCED_IN_DECELERATION = _Rule(_REDUCED.name, _REDUCED.label, "In a deceleration, the bandwidth is under 5 bpm", 3)
_SALTATORY = _Rule("saltatory", "Saltatory variability", "The bandwidth is over 25 bpm", 30)
_SINUSOIDAL = _Rule(
    "sinusoidal",
    "Sinusoidal pattern",
    "A regular wave of 3 to 5 cycles a minute, with no acceleration, spans 5 to 30 bpm",
    30,
)


def find_patterns(stretch: Stretch) -> tuple[Pattern, ...]:
    patterns = [*_heart_rate_patterns(stretch), *_tachysystole(stretch.events.contractions)]
    return tuple(sorted(patterns, key=lambda pattern: pattern.start))


def _heart_rate_patterns(stretch: Stretch) -> Iterator[Pattern]:
    if stretch.baseline_bpm is None:
        return
    level_bpm = np.where(measurable(stretch.fhr_bpm), by_minute(stretch.baseline_bpm).mean(axis=1), np.nan)
    falling = np.asarray(by_minute(stretch.in_fall).any(axis=1))
    yield from _TACHYCARDIA.find(level_bpm, level_bpm > 160, falling)
    yield from _BRADYCARDIA.find(level_bpm, level_bpm < 110)

    width_bpm = resting_bandwidth(stretch)
    yield from _REDUCED.find(width_bpm, width_bpm < 5, falling)
    wavy = wavy_minutes(stretch.fhr_bpm)
    yield from _SALTATORY.find(width_bpm, (width_bpm > 25) & ~wavy, falling)
    for pattern in _SINUSOIDAL.find(width_bpm, wavy, falling):
        if not stretch.in_acceleration[pattern.start : pattern.end].any():
            yield pattern

    width_bpm = _bandwidth(np.where(stretch.in_deceleration, stretch.fhr_bpm, np.nan))
    for event in stretch.events.decelerations:
        minutes = np.arange(len(width_bpm)) * MINUTE
        inside = (minutes >= event.start) & (minutes + MINUTE <= event.end)
        if inside.sum() > _REDUCED_IN_DECELERATION.over_min:
            found = _REDUCED_IN_DECELERATION.find(width_bpm, inside & (width_bpm < 5))
            yield from (replace(pattern, in_deceleration=True) for pattern in found)


def resting_bandwidth(stretch: Stretch) -> Floats:
    """The variability of each minute in bpm, outside large events."""
    return _bandwidth(np.where(stretch.in_acceleration | stretch.in_deceleration, np.nan, stretch.fhr_bpm))


def wavy_minutes(fhr_bpm: Floats) -> Mask:
    """Those that could belong to FIGO's sinusoidal pattern. Events are left in: a crest may have been taken for one."""
    width_bpm = _bandwidth(fhr_bpm)
    return np.asarray(_is_sine(fhr_bpm, 3) & (width_bpm >= 5) & (width_bpm <= 30))


def in_waves(fhr_bpm: Floats) -> Mask:
    """The samples of regular waves that last, of any height and from 2 cycles a minute. One odd minute ends none."""
    wavy = _is_sine(fhr_bpm, 2) & (_bandwidth(fhr_bpm) >= 5)
    inside = np.zeros(len(fhr_bpm), dtype=np.bool_)
    for first, last in runs(wavy | (np.roll(wavy, 1) & np.roll(wavy, -1))).tolist():
        if wavy[first:last].sum() >= _WAVES_FROM_MIN:
            inside[first * MINUTE : last * MINUTE] = np.repeat(wavy[first:last], MINUTE)
    return inside


def _bandwidth(fhr_bpm: Floats) -> Floats:
    """From the 2.5th to the 97.5th percentile of each minute, so that a stray beat does not decide it."""
    rows = np.sort(by_minute(fhr_bpm), axis=1)
    last = np.maximum(np.sum(~np.isnan(rows), axis=1) - 1, 0)
    low, high = (rows[np.arange(len(rows)), np.rint(share * last).astype(np.int64)] for share in (0.025, 0.975))
    return np.where(measurable(fhr_bpm), high - low, np.nan)


def _is_sine(fhr_bpm: Floats, slowest_cpm: float) -> Mask:
    """The minutes in which one sine, of up to 5 cycles a minute, explains most of the variance."""
    rows = by_minute(fhr_bpm)
    waves = np.nan_to_num(rows - known_mean(rows)[:, None])
    power = np.abs(np.fft.rfft(waves, MINUTE * _STEPS_PER_CPM)) ** 2
    explained = 2 * power.max(axis=1) / np.maximum(np.sum(~np.isnan(rows), axis=1), 1)
    peak_cpm = power.argmax(axis=1) / _STEPS_PER_CPM
    # One minute gives the frequency to about a quarter of a cycle.
    in_band = (peak_cpm >= slowest_cpm - 0.25) & (peak_cpm <= 5.25)
    return np.asarray(in_band & (explained > _SINE_SHARE * np.sum(waves**2, axis=1)))


def _tachysystole(contractions: Sequence[Event]) -> Iterator[Pattern]:
    peaks = np.array([contraction.peak for contraction in contractions], dtype=np.int64)
    first = np.arange(len(peaks))
    after_10, after_20, after_30 = (np.searchsorted(peaks, peaks + minutes * MINUTE) for minutes in (10, 20, 30))
    twice = np.minimum(after_10 - first, after_20 - after_10) > _MOST_CONTRACTIONS
    on_average = after_30 - first > 3 * _MOST_CONTRACTIONS
    frequent = np.zeros(peaks.max(initial=0) + 1, dtype=np.bool_)
    for index in np.flatnonzero(twice | on_average):
        frequent[peaks[index] : peaks[(after_20 if twice[index] else after_30)[index] - 1] + 1] = True
    for start, end in runs(frequent).tolist():
        inside = [contraction for contraction in contractions if start <= contraction.peak < end]
        rule = (
            "Over 5 contractions in 10 minutes, twice in a row or on average over 30 minutes: "
            f"{len(inside)} in these {(inside[-1].end - inside[0].start) / MINUTE:.0f} minutes."
        )
        yield Pattern("tachysystole", "Tachysystole", inside[0].start, inside[-1].end, rule)
