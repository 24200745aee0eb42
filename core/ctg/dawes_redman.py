"""The measures of computerized CTG after Dawes and Redman, by the rules of STVcalc (Wolf 2019).

Limits were set with its own baseline and decelerations, so these are found here, whichever baseline the trace shows.
"""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import binary_dilation, uniform_filter1d

from perinata.core.arrays import Floats, Mask, bridge_gaps, kernel, known_mean, long_runs, runs
from perinata.core.ctg.edits import AddedEvent
from perinata.core.ctg.events import covered_by
from perinata.core.ctg.minutes import by_minute, known_range
from perinata.core.ctg.missing import Measured, Missing, or_missing
from perinata.core.ctg.stretch import Stretch

_EPOCH = 15
"""Samples in 3.75 s."""
_EPOCHS_PER_MINUTE = 16

_RATES_BPM, _RATIOS = (30, 200), (0.6, 1.55)
_FEWEST_SAMPLES = 3
_SPIKE_BPM = 35
_FURTHEST_MS = 75
_GATES_MS = range(30, 101, 10)
_LONGEST_ASTRAY = 10 * _EPOCHS_PER_MINUTE
# Each is a size to exceed in bpm, and a least length in epochs.
_ACCELERATIONS, _DECELERATIONS = ((10, 5),), ((10, 16), (20, 8))
_LONGEST_BRIDGED = 2

_HIGH_MS, _LOW_MS = 32, 30
_EPISODE_MIN, _NEEDED_MIN = 6, 5
_FEWEST_STEPS = 8
_OUTLYING = 4


def stv_minutes(stretch: Stretch) -> int:
    """How many minutes `dawes_redman_stv_ms` is the mean of."""
    return int(np.sum(~np.isnan(_minutes(stretch)[0])))


def _minutes(stretch: Stretch) -> tuple[Floats, Floats]:
    """Each minute's STV and range in ms, or NaN if it is left out. Minutes are counted from the first signal."""
    first = int(np.isnan(stretch.fhr_bpm).argmin())
    epochs_ms = _counted_epochs_ms(stretch.fhr_bpm[first:])
    added = (event for event in stretch.events.decelerations if isinstance(event, AddedEvent))
    epochs_ms[by_minute(covered_by(added, len(stretch.fhr_bpm))[first:]).any(axis=1)] = np.nan
    steps_ms = np.abs(np.diff(epochs_ms))
    stv_ms = known_mean(steps_ms)
    stv_ms[(np.sum(~np.isnan(steps_ms), axis=1) < _FEWEST_STEPS) | (stv_ms < 1e-9)] = np.nan
    range_ms = np.where(np.isnan(stv_ms), np.nan, known_range(epochs_ms))
    return np.where(stv_ms > _OUTLYING * known_mean(stv_ms), np.nan, stv_ms), range_ms


def dawes_redman_measures(stretch: Stretch) -> Measured:
    stv_ms, range_ms = _minutes(stretch)
    means = {"dawes_redman_stv_ms": float(known_mean(stv_ms)), "minute_range_ms": float(known_mean(range_ms))}
    episodes: Measured = {
        "high_variation_min": _episode_minutes(range_ms > _HIGH_MS),
        "low_variation_min": _episode_minutes(range_ms < _LOW_MS),
    }
    if not _episode_minutes(~np.isnan(range_ms)):
        missing = Missing("An episode needs 5 of 6 minutes with a changing signal and no deceleration.")
        episodes = dict.fromkeys(episodes, missing)
    return or_missing(means, "No minute has over half of its signal, a changing rate and no deceleration.") | episodes


def _episode_minutes(meets: Mask) -> int:
    """An episode runs from the first to the last minute that meets the rule."""
    inside = np.zeros_like(meets)
    for start in range(len(meets) - _EPISODE_MIN + 1):
        met = start + np.flatnonzero(meets[start : start + _EPISODE_MIN])
        if len(met) >= _NEEDED_MIN:
            inside[met[0] : met[-1] + 1] = True
    return int(inside.sum())


def _counted_epochs_ms(fhr_bpm: Floats) -> Floats:
    """A row for each whole minute: its epochs' mean beat intervals, NaN where one is left out."""
    count = len(fhr_bpm) // (_EPOCH * _EPOCHS_PER_MINUTE) * _EPOCHS_PER_MINUTE
    epochs_ms = _epochs_ms(fhr_bpm[: len(fhr_bpm) // _EPOCH * _EPOCH])
    if np.isnan(epochs_ms).all():
        return epochs_ms[:count].reshape(-1, _EPOCHS_PER_MINUTE)
    baseline_ms = _baseline_ms(epochs_ms)
    height_bpm = 60_000 / epochs_ms - 60_000 / baseline_ms
    far = (np.abs(epochs_ms - baseline_ms) > _FURTHEST_MS) & ~_excursions(height_bpm, _ACCELERATIONS)
    gaps = np.isnan(height_bpm)
    falling = _excursions(-np.where(long_runs(gaps, _LONGEST_BRIDGED + 1), 0, bridge_gaps(height_bpm)), _DECELERATIONS)
    rows = np.where(binary_dilation(far & ~falling), np.nan, epochs_ms)[:count].reshape(-1, _EPOCHS_PER_MINUTE)
    rows[falling[:count].reshape(rows.shape).any(axis=1)] = np.nan
    return rows


def _epochs_ms(fhr_bpm: Floats) -> Floats:
    interval_ms = 60_000 / np.where((fhr_bpm >= _RATES_BPM[0]) & (fhr_bpm <= _RATES_BPM[1]), fhr_bpm, np.nan)
    if not np.isnan(interval_ms).all():
        _drop_jumps(interval_ms, np.nanmedian(interval_ms))
    samples_ms = interval_ms.reshape(-1, _EPOCH)
    epochs_ms = np.where(np.sum(~np.isnan(samples_ms), axis=1) >= _FEWEST_SAMPLES, known_mean(samples_ms), np.nan)
    rate_bpm = 60_000 / epochs_ms
    before, own, after = rate_bpm[:-2], rate_bpm[1:-1], rate_bpm[2:]
    epochs_ms[1:-1][(np.abs(own - before) > _SPIKE_BPM) & ~(np.abs(after - before) >= _SPIKE_BPM)] = np.nan
    return epochs_ms


@kernel
def _drop_jumps(interval_ms: Floats, usual_ms: float) -> None:
    """Each interval is held against those that were kept of the last three."""
    for index in range(len(interval_ms)):
        total_ms, count = 0.0, 0
        for earlier in range(max(index - 3, 0), index):
            if not np.isnan(interval_ms[earlier]):
                total_ms, count = total_ms + interval_ms[earlier], count + 1
        if not _RATIOS[0] < interval_ms[index] / (total_ms / count if count else usual_ms) < _RATIOS[1]:
            interval_ms[index] = np.nan


def _baseline_ms(epochs_ms: Floats) -> Floats:
    """The gate around the resting level widens while the trace stays on one side of the result for 10 minutes."""
    for baseline_ms in _gated_means_ms(epochs_ms, _resting_level_ms(epochs_ms[~np.isnan(epochs_ms)])):
        if not any(long_runs(side * (epochs_ms - baseline_ms) > 0, _LONGEST_ASTRAY).any() for side in (1, -1)):
            break
    return baseline_ms


def _resting_level_ms(epochs_ms: Floats) -> int:
    """The longest interval, past the longest fifth, that is a peak of the histogram and holds 1 % of it."""
    counts = np.bincount(epochs_ms.astype(np.int64))
    from_longest = np.cumsum(counts[::-1])[::-1]
    for level in np.flatnonzero((from_longest > len(epochs_ms) / 5) & (counts > len(epochs_ms) / 100))[::-1].tolist():
        if counts[level] > counts[level - 5 : level].max():
            return int(level)
    return int(counts.argmax())


def _gated_means_ms(epochs_ms: Floats, level_ms: int) -> Iterator[Floats]:
    """Smoothed means over a minute of the epochs near the level. Where it has under three, the last mean holds."""
    for gate_ms in _GATES_MS:
        near = np.abs(epochs_ms - level_ms) < gate_ms
        shares, sums_ms = (
            uniform_filter1d(np.where(near, values, 0.0), _EPOCHS_PER_MINUTE, mode="constant")
            for values in (1, epochs_ms)
        )
        enough = np.flatnonzero(shares * _EPOCHS_PER_MINUTE > 2.5)
        means_ms = np.append(level_ms, sums_ms[enough] / shares[enough])
        yield _smoothed(means_ms[np.searchsorted(enough, np.arange(len(near)), side="right")])


@kernel
def _smoothed(values: Floats) -> Floats:
    smooth = values.copy()
    for index in range(1, len(smooth)):
        smooth[index] = 0.05 * smooth[index] + 0.95 * smooth[index - 1]
    for index in range(len(smooth) - 2, -1, -1):
        smooth[index] = 0.05 * smooth[index] + 0.95 * smooth[index + 1]
    return smooth


def _excursions(height_bpm: Floats, rules: tuple[tuple[int, int], ...]) -> Mask:
    """From crossing to crossing."""
    inside = np.zeros(len(height_bpm), dtype=np.bool_)
    for start, end in runs(height_bpm > 0).tolist():
        inside[start:end] = any(end - start >= length and height_bpm[start:end].max() > bpm for bpm, length in rules)
    return inside
