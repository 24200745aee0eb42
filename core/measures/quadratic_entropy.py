"""Quadratic sample entropy (Lake 2006), which does not hang on the tolerance and so suits short series."""

import math

import numpy as np

from perinata.core.arrays import Floats

FEWEST_MATCHES = 30
"""In 60 beats of an unchanging process, 5 would leave the entropy twice as noisy."""
_DIGITS = 9


def quadratic_sample_entropy(
    values: Floats, first_tolerance_sd: float = 0.1, fewest_matches: int = FEWEST_MATCHES
) -> float:
    """SampEn(1, r) + ln 2r, with r grown until `fewest_matches` pairs match for two values. No template holds a NaN."""
    whole = ~np.isnan(values[:-1] + values[1:])
    first, second = values[:-1][whole], values[1:][whole]
    one, other = np.triu_indices(len(first), 1)
    if len(one) < fewest_matches or np.nanmin(values) == np.nanmax(values):
        return math.nan
    short, following = (np.abs(each[one] - each[other]).round(_DIGITS) for each in (first, second))
    long = np.maximum(short, following)
    least = first_tolerance_sd * np.nanstd(values, ddof=1)
    tolerance = max(least, np.partition(long, fewest_matches - 1)[fewest_matches - 1])
    last, beyond = short[short <= tolerance].max(), short[short > tolerance]
    if np.sum(short == last) > 1 and len(beyond):
        # Values on a grid, as RR is at an ECG's rate: what matched stands for all up to half a step further.
        tolerance = (last + beyond.min()) / 2
    return math.log(2 * tolerance * np.sum(short <= tolerance) / np.sum(long <= tolerance))
