"""Accelerations and decelerations, relative to the baseline, and contractions."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter

from perinata.core.arrays import Floats, Mask, bridge_gaps, long_runs, runs
from perinata.core.ctg import salience
from perinata.core.ctg.baselines import BASELINES
from perinata.core.ctg.settings import CtgSettings
from perinata.core.ctg.signals import FS_HZ
from perinata.core.measures.filters import low_pass
from perinata.core.measures.peaks import hills

_CANDIDATE_BPM = 3
_MARGIN_BPM = 2
_TREND_HZ = 1 / 60
_LONGEST_BRIDGED_S = 30
_PEAK_SAMPLES = 9
_TOCO_HZ = 0.02
_TOCO_OFF_S = 600


@dataclass(frozen=True)
class Event:
    """Samples `[start, end)` of the analysed stretch. `size` is in bpm from the baseline, or toco units."""

    start: int
    end: int
    peak: int
    size: float


@dataclass(frozen=True)
class Events:
    accelerations: tuple[Event, ...] = ()
    small_accelerations: tuple[Event, ...] = ()
    decelerations: tuple[Event, ...] = ()
    contractions: tuple[Event, ...] = ()


def covered_by(events: Iterable[Event], length: int) -> Mask:
    inside = np.zeros(length, dtype=np.bool_)
    for event in events:
        inside[event.start : event.end] = True
    return inside


def find_heart_rate_events(fhr_bpm: Floats, baseline_bpm: Floats, settings: CtgSettings) -> Events:
    """Bad samples are NaN. An event may hold short gaps, but must last long enough without them."""
    rises, falls = (find_excursions(sign * fhr_bpm, sign * baseline_bpm, settings.event_min_s) for sign in (1, -1))
    large_bpm, small_bpm = settings.large_acceleration_bpm, settings.small_acceleration_bpm

    def counted(kind: str, excursions: Excursions, least_bpm: float) -> tuple[Event, ...]:
        screened = BASELINES[settings.baseline].screens_events
        return tuple(
            event
            for event in excursions.events
            if event.size >= least_bpm
            and (not screened or salience.stands_out(excursions.traits(event, least_bpm), salience.WEIGHTS[kind]))
        )

    return Events(
        accelerations=counted("accelerations", rises, large_bpm),
        small_accelerations=tuple(event for event in rises.events if small_bpm <= event.size < large_bpm),
        decelerations=counted("decelerations", falls, settings.deceleration_bpm),
    )


@dataclass(frozen=True)
class Excursions:
    """The stretches that last long enough above the baseline, of any size."""

    events: tuple[Event, ...]
    rate_bpm: Floats
    height_bpm: Floats
    shortest_s: float

    def traits(self, event: Event, least_bpm: float) -> salience.Traits:
        return salience.measure(self.rate_bpm, self.height_bpm, event.start, event.end, least_bpm, self.shortest_s)


def find_excursions(rate_bpm: Floats, baseline_bpm: Floats, shortest_s: float) -> Excursions:
    """For those below the baseline, negate both signals."""
    bad, filled_bpm = np.isnan(rate_bpm), bridge_gaps(rate_bpm)
    height_bpm = filled_bpm - baseline_bpm
    height_bpm[long_runs(bad, _LONGEST_BRIDGED_S * FS_HZ)] = 0
    trend_bpm = low_pass(height_bpm, _TREND_HZ, FS_HZ)
    # One stray beat must not decide an event's size, nor end it.
    height_bpm = median_filter(height_bpm, _PEAK_SAMPLES, mode="nearest")
    events = tuple(_long_runs_above(height_bpm, trend_bpm, bad, shortest_s * FS_HZ))
    return Excursions(events, filled_bpm, height_bpm, shortest_s)


def _long_runs_above(height_bpm: Floats, trend_bpm: Floats, bad: Mask, shortest: float) -> Iterator[Event]:
    # Without a margin, the ordinary ripple beside a short event would lengthen it.
    for start, end in runs((trend_bpm > _CANDIDATE_BPM) & (height_bpm > _MARGIN_BPM)).tolist():
        good = start + np.flatnonzero(~bad[start:end])
        if len(good) >= max(shortest, (end - start) / 2):
            peak = int(good[height_bpm[good].argmax()])
            yield Event(int(good[0]), int(good[-1]) + 1, peak, round(float(height_bpm[peak]), 2))


def recorded_toco(toco: Floats) -> Floats:
    """The toco signal with NaN where the transducer was off, which monitors store as a long run of zeros."""
    return np.where(long_runs(np.abs(toco) < 0.01, _TOCO_OFF_S * FS_HZ), np.nan, toco)


def find_contractions(toco: Floats, settings: CtgSettings) -> tuple[Event, ...]:
    """Peaks of the low-passed signal, from a fifth of their rise up to a fifth of it down."""
    smooth = low_pass(bridge_gaps(toco), _TOCO_HZ, FS_HZ, order=2)
    found = hills(smooth, settings.contraction_rise, apart=60 * FS_HZ, reach=300 * FS_HZ, depth=0.8)
    # Where the tone stays up between two peaks, each ends at the trough between them.
    troughs = [left.peak + int(smooth[left.peak : right.peak].argmin()) for left, right in pairwise(found)]
    return tuple(
        Event(int(max(hill.start, earliest)), int(min(hill.end, latest)), hill.peak, round(hill.rise, 2))
        for hill, (earliest, latest) in zip(found, pairwise([0, *troughs, len(toco)]), strict=False)
        if not np.isnan(toco[hill.peak])
    )
