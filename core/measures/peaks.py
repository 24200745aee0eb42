"""Peaks, placed between samples."""

import numpy as np

from perinata.core.arrays import Floats, Integers


def vertices(values: Floats, peaks: Integers) -> Floats:
    """Where the parabola through each peak, or trough, and its two neighbours turns."""
    before, top, after = values[peaks - 1], values[peaks], values[peaks + 1]
    curve = before - 2 * top + after
    shifts = np.divide(before - after, 2 * curve, out=np.zeros(len(peaks)), where=curve != 0)
    return np.asarray(peaks + np.clip(shifts, -0.5, 0.5))
