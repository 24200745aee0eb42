"""The type of each deceleration, by its shape and timing, after FIGO 2015. It is a description, not a diagnosis."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from perinata.core.arrays import Floats, bridge_gaps
from perinata.core.ctg.events import Event
from perinata.core.ctg.signals import FS_HZ
from perinata.core.ctg.stretch import Stretch

EARLY, LATE, VARIABLE, PROLONGED, UNTYPED = "early", "late", "variable", "prolonged", "untyped"

_PROLONGED_S = 180
_ABRUPT_S = 30
_STEEP_BPM, _STEEP_S = 20, 10
_GENTLE_BPM = 15
_SHALLOW_BPM = 40
_COINCIDENT_S = 15
_FURTHEST_PEAK_S = 75
_LOOK_BACK_S = 30
_FLOOR_S = 10
_SMOOTHED = 5 * FS_HZ + 1


@dataclass(frozen=True)
class DecelerationType:
    kind: str
    rule: str
    """A sentence: the rule that fired, or why none did."""
    depth_bpm: float
    duration_s: float
    area_bpm_s: float
    """Below the baseline, over the samples that are not bad."""


def type_decelerations(stretch: Stretch) -> tuple[DecelerationType, ...]:
    if stretch.baseline_bpm is None:
        return ()
    depth_bpm = stretch.baseline_bpm - stretch.fhr_bpm
    return tuple(
        DecelerationType(
            *_kind_and_rule(event, depth_bpm, stretch),
            depth_bpm=event.size,
            duration_s=(event.end - event.start) / FS_HZ,
            area_bpm_s=round(float(np.nansum(np.maximum(depth_bpm[event.start : event.end], 0))) / FS_HZ, 1),
        )
        for event in stretch.events.decelerations
    )


def _kind_and_rule(event: Event, depth_bpm: Floats, stretch: Stretch) -> tuple[str, str]:
    if (duration_s := (event.end - event.start) / FS_HZ) > _PROLONGED_S:
        return PROLONGED, f"It lasts {duration_s:.0f} s, which is over 3 minutes."
    if (fall := _onset_and_nadir(event, depth_bpm)) is None:
        return UNTYPED, "Its fall from the baseline cannot be seen."
    onset, nadir = fall
    if np.isnan(depth_bpm[onset : nadir + 1]).mean() > 0.5:
        return UNTYPED, "Over half of its fall is lost signal."
    fall_s, return_s = (nadir - onset) // FS_HZ, (event.end - nadir) // FS_HZ
    # An abrupt drop may sink further later on, or have its nadir on the far side of a W.
    falling_bpm = _smoothed(depth_bpm[max(min(onset, nadir - _STEEP_S * FS_HZ) - _SMOOTHED, 0) : nadir + 1])
    drop_bpm = (falling_bpm - falling_bpm[np.maximum(np.arange(len(falling_bpm)) - _STEEP_S * FS_HZ, 0)]).max()
    steep = drop_bpm >= max(_STEEP_BPM, falling_bpm.max() / 2)
    kind, timing = _timing(onset, nadir, event.end, stretch)
    if fall_s >= _ABRUPT_S and not steep:
        if kind == EARLY and event.size > _SHALLOW_BPM:
            kind, timing = UNTYPED, f"{timing}, but at over {_SHALLOW_BPM} bpm it is too deep to be called early"
        return kind, f"It falls gradually, over {fall_s} s, {timing}."
    if kind == LATE and return_s >= _ABRUPT_S:
        return LATE, f"It returns gradually, over {return_s} s, {timing}."
    # A shallow deceleration reaches its nadir soon, however slowly it falls.
    if kind == LATE and drop_bpm < _GENTLE_BPM:
        return LATE, f"It falls gently, by under {_GENTLE_BPM} bpm in any {_STEEP_S} s, {timing}."
    if fall_s < _ABRUPT_S:
        return VARIABLE, f"It falls to its nadir in {fall_s} s, which is under {_ABRUPT_S} s."
    return VARIABLE, f"It drops abruptly: {drop_bpm:.0f} bpm in {_STEEP_S} s, half of its depth or more."


def _smoothed(values: Floats) -> Floats:
    return np.asarray(uniform_filter1d(median_filter(bridge_gaps(values), 5), _SMOOTHED))


def _onset_and_nadir(event: Event, depth_bpm: Floats) -> tuple[int, int] | None:
    """The onset is the last moment within a tenth of the depth from the baseline."""
    first = max(event.start - _LOOK_BACK_S * FS_HZ, 0)
    if np.isnan(depth_bpm[event.start : event.end]).all():
        return None
    smooth = _smoothed(depth_bpm[first : event.end])
    inside = smooth[event.start - first :]
    if (deepest := inside.max()) <= 0:
        return None
    # On a flat floor the deepest point is a matter of chance, so the nadir comes soon after the floor is reached.
    floor = int(np.argmax(inside >= 0.9 * deepest))
    nadir = event.start + min(int(inside.argmax()), floor + _FLOOR_S * FS_HZ)
    shallow = np.flatnonzero(smooth[: event.start - first + floor] <= 0.1 * deepest)
    if len(shallow):
        return first + int(shallow[-1]), nadir
    # It did not start from the baseline: take the shallowest point, if the fall from there is most of the depth.
    before = smooth[: event.start - first + floor + 1]
    return (first + int(before.argmin()), nadir) if before.min() <= deepest / 2 else None


def _timing(onset: int, nadir: int, end: int, stretch: Stretch) -> tuple[str, str]:
    near = [
        each
        for each in stretch.events.contractions
        if each.start < nadir and abs(nadir - each.peak) <= _FURTHEST_PEAK_S * FS_HZ
    ]
    if not near:
        if stretch.toco is None or np.isnan(stretch.toco[onset : nadir + 1]).any():
            return UNTYPED, "but there is no toco signal to time it against"
        return UNTYPED, "but no contraction comes with it"
    contraction = min(near, key=lambda each: abs(nadir - each.peak))
    onset_s, nadir_s, end_s = (
        round(lag / FS_HZ) for lag in (onset - contraction.start, nadir - contraction.peak, end - contraction.end)
    )
    if abs(nadir_s) <= _COINCIDENT_S:
        return EARLY, f"and its nadir is within {_COINCIDENT_S} s of the contraction's peak ({_lag(nadir_s)})"
    lags = (
        f"starts {_lag(onset_s)} the contraction does, has its nadir {_lag(nadir_s)} the peak, "
        f"and ends {_lag(end_s)} the contraction"
    )
    # FIGO's 20 s from onset to onset are mostly spent by the time a contraction is marked, at a fifth of its rise.
    if min(onset_s, nadir_s, end_s) > 0:
        return LATE, lags
    return UNTYPED, f"{lags}, which is neither early nor late"


def _lag(lag_s: int) -> str:
    return f"{abs(lag_s)} s {'before' if lag_s < 0 else 'after'}"
