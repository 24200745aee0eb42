"""Peaks, placed between samples."""

from typing import NamedTuple

import numpy as np

from perinata.core.arrays import Floats, Integers


def vertices(values: Floats, peaks: Integers) -> Floats:
    """Where the parabola through each peak, or trough, and its two neighbours turns."""
    before, top, after = values[peaks - 1], values[peaks], values[peaks + 1]
    curve = before - 2 * top + after
    shifts = np.divide(before - after, 2 * curve, out=np.zeros(len(peaks)), where=curve != 0)
    return np.asarray(peaks + np.clip(shifts, -0.5, 0.5))


class Hill(NamedTuple):
    peak: int
    rise: float
    start: float
    end: float


def hills(values: Floats, least_rise: float, apart: int, reach: int, depth: float) -> list[Hill]:
    """SciPy's `find_peaks`, which is slow to import, for a smooth signal.

    Of peaks nearer than `apart` the highest counts, and none has a flat top wider than that. The rise is the prominence
    within `reach` to each side. A hill starts and ends where it has fallen by `depth` of its rise.
    """
    slopes = np.diff(values)
    changes = np.flatnonzero(slopes)
    tops = np.flatnonzero((slopes[changes[:-1]] > 0) & (slopes[changes[1:]] < 0))
    first, last = changes[tops] + 1, changes[tops + 1]
    peaks = ((first + last) // 2)[last - first < apart]
    found, shaded = [], np.zeros(len(values), dtype=np.bool_)
    for peak in peaks[np.argsort(values[peaks])[::-1]].tolist():
        if shaded[peak]:
            continue
        shaded[max(peak - apart + 1, 0) : peak + apart] = True
        sides = values[peak::-1][: reach + 1], values[peak:][: reach + 1]
        rise = float(values[peak] - max(side[: np.append(side > side[0], True).argmax()].min() for side in sides))
        if rise >= least_rise:
            before, after = (_way_down(side, values[peak] - depth * rise) for side in sides)
            found.append(Hill(peak, rise, peak - before, peak + after))
    return sorted(found)


def _way_down(side: Floats, level: float) -> float:
    below = int((side <= level).argmax())
    return float(below - (level - side[below]) / (side[below - 1] - side[below]))
