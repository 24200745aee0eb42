"""Quantiles over a moving window."""

import numpy as np

from perinata.core.arrays import Floats, kernel


@kernel
def running_quantile(values: Floats, count: int, quantile: float) -> Floats:
    """Of the `count` values around each, or the nearest `count` at either end. They hold no NaN.

    On a few hundred values, SciPy's `rank_filter` spends most of its time setting up.
    """
    count = min(count, len(values))
    window, result = np.empty(count), np.empty(len(values))
    for end in range(len(values)):
        slot = end
        if end >= count:
            slot = 0
            while slot < count - 1 and window[slot] != values[end - count]:
                slot += 1
            while slot < count - 1 and window[slot + 1] < values[end]:
                window[slot] = window[slot + 1]
                slot += 1
        while slot > 0 and window[slot - 1] > values[end]:
            window[slot] = window[slot - 1]
            slot -= 1
        window[slot] = values[end]
        if end >= count - 1:
            middle = end - count // 2
            for index in range(
                0 if end == count - 1 else middle, len(values) if end == len(values) - 1 else middle + 1
            ):
                result[index] = window[int(count * quantile)]
    return result
