"""Quadratic sample entropy (Lake 2006), which does not hang on the tolerance and so suits short series."""

import math

import numpy as np

from perinata.core.arrays import Floats


def quadratic_sample_entropy(values: Floats, first_tolerance_sd: float = 0.1, fewest_matches: int = 5) -> float:
    """SampEn(1, r) + ln 2r, with r grown until `fewest_matches` pairs match for two values. No template holds a NaN."""
    whole = ~np.isnan(values[:-1] + values[1:])
    first, second = values[:-1][whole], values[1:][whole]
    one, other = np.triu_indices(len(first), 1)
    if len(one) < fewest_matches or np.nanmin(values) == np.nanmax(values):
        return math.nan
    short = np.abs(first[one] - first[other])
    long = np.maximum(short, np.abs(second[one] - second[other]))
    least = first_tolerance_sd * np.nanstd(values, ddof=1)
    tolerance = max(least, np.partition(long, fewest_matches - 1)[fewest_matches - 1])
    return math.log(2 * tolerance * np.sum(short <= tolerance) / np.sum(long <= tolerance))
