"""Quantiles over a moving window."""

import numpy as np

from perinata.core.arrays import Floats, kernel


@kernel
def running_quantile(values: Floats, count: int, quantile: float) -> Floats:
    """Of the `count` values around each, or the nearest `count` at either end. They hold no NaN.

    On a few hundred values, SciPy's `rank_filter` spends most of its time setting up.
    """
    count = min(count, len(values))
    # Both are in order, between a lowest and a highest place. Without branches, no step is mispredicted.
    window, rest, result = np.full(count + 1, np.inf), np.full(count + 1, -np.inf), np.empty(len(values))
    rank, before = int(count * quantile), (count - 1) // 2
    for end in range(len(values)):
        leaving, entering = values[end - count] if end >= count else np.inf, values[end]
        for slot in range(count):
            own, following = window[slot], window[slot + 1]
            rest[slot + 1] = own if own < leaving else following
        for slot in range(count):
            window[slot] = max(rest[slot], min(rest[slot + 1], entering))
        result[max(end - count // 2, 0)] = window[rank]
    result[:before] = result[before]
    result[len(values) - count // 2 :] = window[rank]
    return result
