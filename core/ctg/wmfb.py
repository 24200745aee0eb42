"""The weighted median filter baseline (Boudet 2019): ever narrower medians of the stable parts of the trace."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.linalg import solve_banded
from scipy.ndimage import grey_opening
from scipy.special import expit

from perinata.core.arrays import Floats, bridge_gaps, kernel
from perinata.core.ctg.signals import FS_HZ
from perinata.core.measures.filters import band_pass, decimate, low_pass

_STEP = 6 * FS_HZ  # samples between the points that medians are taken over
_REACH = 200  # points: 20 minutes
_FLOOR_WINDOW = 101  # points: 10 minutes
_PER_MINUTE = 60 * FS_HZ
_LEAST_TRUST = 0.1

ANCHOR_PULL = 0.04
"""Per bpm from the anchor, the fall in the log of a sample's weight."""
_ANCHOR_BPM = 130
_ANCHOR_REACH_BPM = 25
_ANCHORED_PASSES = 3
_GAP_WEIGHT = 0.001


class _Pass(NamedTuple):
    """One median. Frequencies are in cycles a minute."""

    signal_cpm: int
    kernel_power: float
    reference_cpm: int = 0
    """From the second pass, a sample weighs less as the rate, low-passed at this, leaves the last baseline."""
    leeway: float = 0


_PASSES = (
    _Pass(2, 1),
    _Pass(2, 2, 1, 3.21),
    _Pass(4, 4, 4, 2.5),
    _Pass(8, 8, 8, 2),
    _Pass(16, 16, 16, 1.5),
    _Pass(16, 16, 16, 1),
)


def wmfb_baseline(fhr_bpm: Floats) -> Floats:
    """The baseline in bpm at each sample. Bad samples are NaN, and one at least is not."""
    filled_bpm = bridge_gaps(fhr_bpm)
    return _median_passes(filled_bpm, [_stability(filled_bpm)] * len(_PASSES))


def anchored_baseline(fhr_bpm: Floats, pull: float = ANCHOR_PULL) -> Floats:
    """WMFB that gives gaps no say and, where the trace alternates between levels, favours the more usual one.

    Only the first passes, which choose the level, are pulled. The last ones settle on it without bias.
    """
    filled_bpm = bridge_gaps(fhr_bpm)
    weights = _stability(filled_bpm) * np.where(np.isnan(fhr_bpm), _GAP_WEIGHT, 1)
    # The pull is capped, or a tachycardia's decelerations would be taken for its baseline.
    away_bpm = np.minimum(np.abs(low_pass(filled_bpm, 2, _PER_MINUTE) - _ANCHOR_BPM), _ANCHOR_REACH_BPM)
    pulled = weights * np.exp(-pull * away_bpm)
    return _median_passes(filled_bpm, [pulled] * _ANCHORED_PASSES + [weights] * (len(_PASSES) - _ANCHORED_PASSES))


def _stability(fhr_bpm: Floats) -> Floats:
    """From 0 to 1, how likely each sample is to lie outside an event, judged by the slopes around it."""
    slow, middle, fast = (
        np.diff(band, prepend=band[0]) * _PER_MINUTE
        for band in (
            low_pass(fhr_bpm, 1, _PER_MINUTE),
            band_pass(fhr_bpm, 1, 3, _PER_MINUTE),
            band_pass(fhr_bpm, 3, 7, _PER_MINUTE),
        )
    )
    unrest = 0.0413 * _envelope(slow, 2) + 0.0105 * _envelope(middle, 6) + 0.0036 * _envelope(fast, 14)
    return np.asarray(expit(2.4744 - 0.0266 * np.abs(slow) - unrest))


def _envelope(values: Floats, highest_cpm: float) -> Floats:
    length = fft.next_fast_len(len(values), real=True)
    spectrum = fft.rfft(values, length)[: int(highest_cpm * length / _PER_MINUTE) + 1]
    spectrum[1:] *= 2
    return np.asarray(np.abs(fft.ifft(spectrum, length)[: len(values)]))


def _median_passes(fhr_bpm: Floats, pass_weights: Sequence[Floats]) -> Floats:
    """The baseline of a trace without gaps, given what each sample weighs in each pass."""
    if len(fhr_bpm) <= _STEP:
        return np.full(len(fhr_bpm), np.median(fhr_bpm))
    cutoffs = {cpm for each in _PASSES for cpm in (each.signal_cpm, each.reference_cpm) if cpm}
    smooth_bpm = {cpm: low_pass(fhr_bpm, cpm, _PER_MINUTE) for cpm in cutoffs}
    points_bpm = {cpm: decimate(smooth_bpm[cpm], _STEP) for cpm in {each.signal_cpm for each in _PASSES}}

    def median(each: _Pass, weights: Floats, previous_bpm: Floats, trust: Floats) -> tuple[Floats, Floats]:
        values_bpm = points_bpm[each.signal_cpm]
        taper = (1 - np.abs(np.arange(-_REACH, _REACH + 1)) / (_REACH + 1)) ** each.kernel_power
        floor_bpm = grey_opening(values_bpm, _FLOOR_WINDOW)
        return _moving_median(
            values_bpm, np.maximum(decimate(weights, _STEP), 0), taper, floor_bpm, previous_bpm, trust
        )

    first_bpm = points_bpm[_PASSES[0].signal_cpm]
    level_bpm, trust = median(_PASSES[0], pass_weights[0], first_bpm, np.zeros_like(first_bpm))
    for each, weights in zip(_PASSES[1:], pass_weights[1:], strict=True):
        distance_bpm = np.abs(smooth_bpm[each.reference_cpm] - _upsample(level_bpm, len(fhr_bpm)))
        level_bpm, _ = median(each, weights * expit(each.leeway - 0.19 * distance_bpm), level_bpm, trust)
    return _upsample(level_bpm, len(fhr_bpm))


def _upsample(points: Floats, length: int) -> Floats:
    """A cubic spline, held after the last point. Every interval has the same offsets, so one product evaluates it."""
    rises, slopes = np.diff(points), _spline_slopes(points)
    cubic = slopes[:-1] + slopes[1:] - 2 * rises
    coefficients = np.column_stack([cubic, rises - slopes[:-1] - cubic, slopes[:-1], points[:-1]])
    between = (coefficients @ np.vander(np.arange(_STEP) / _STEP, 4).T).ravel()
    return np.append(between, np.full(length - len(between), points[-1]))


def _spline_slopes(points: Floats) -> Floats:
    """With not-a-knot ends, as SciPy's `CubicSpline`, which is slow to import."""
    if len(points) < 4:
        return np.asarray(np.gradient(points, edge_order=2 if len(points) == 3 else 1))
    rises, bands = np.diff(points), np.repeat([[1.0], [4], [1]], len(points), axis=1)
    bands[1, [0, -1]], bands[0, 1], bands[2, -2] = 1, 2, 2
    first, last = (5 * rises[0] + rises[1]) / 2, (5 * rises[-1] + rises[-2]) / 2
    return np.asarray(solve_banded((1, 1), bands, np.hstack([first, 3 * (rises[:-1] + rises[1:]), last])))


@kernel
def _moving_median(
    values: Floats, weights: Floats, taper: Floats, floor: Floats, previous: Floats, trust: Floats
) -> tuple[Floats, Floats]:
    """The weighted median around each point, and the mean weight there.

    Where the weights come to little, the previous median makes up the rest as one more value.
    """
    count, block = len(values), 64
    medians, mean_weights = previous.copy(), np.empty(count)
    for first in range(0, count, block):
        # Neighbouring windows hold nearly the same values, so one sort serves a block of them.
        offset = max(first - _REACH, 0)
        order = offset + np.argsort(values[offset : first + block + _REACH])
        ranked, cumulative = values[order], np.empty(len(order))
        for centre in range(first, min(first + block, count)):
            before, after = min(centre, _REACH), min(count - 1 - centre, _REACH)
            start = centre - min(before, max(after, (_REACH - after) // 2))
            end = centre + min(after, max(before, (_REACH - before) // 2)) + 1
            lowest, total = np.searchsorted(ranked, floor[centre]), 0.0
            cumulative[:lowest] = 0
            for rank in range(lowest, len(order)):
                point = order[rank]
                if start <= point < end:
                    total += weights[point] * taper[_REACH + point - centre]
                cumulative[rank] = total

            taper_sum = taper[_REACH + start - centre : _REACH + end - centre].sum()
            mean_weights[centre] = total / taper_sum
            if total > 0:
                extra = max(0.0, _LEAST_TRUST * trust[centre] * taper_sum - total)
                if extra < total:
                    low = ranked[np.searchsorted(cumulative, (total - extra) / 2)]
                    high = ranked[np.searchsorted(cumulative, (total + extra) / 2)]
                    medians[centre] = min(max(previous[centre], low), high)
    return medians, mean_weights
