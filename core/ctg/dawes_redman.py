"""The measures of computerized CTG after Dawes and Redman. Their criteria need tables that are not public."""

import numpy as np

from perinata.core.arrays import Mask, known_mean
from perinata.core.ctg.minutes import by_minute, epochs_ms, known_range
from perinata.core.ctg.missing import Measured, Missing, or_missing
from perinata.core.ctg.stretch import Stretch

_HIGH_MS, _LOW_MS = 32, 30
_EPISODE_MIN, _NEEDED_MIN = 6, 5


def dawes_redman_measures(stretch: Stretch) -> Measured:
    epochs = epochs_ms(stretch.fhr_bpm)
    epochs[by_minute(stretch.in_deceleration).any(axis=1)] = np.nan
    range_ms = known_range(epochs)
    means = {
        "dawes_redman_stv_ms": float(known_mean(known_mean(np.abs(np.diff(epochs))))),
        "minute_range_ms": float(known_mean(range_ms)),
    }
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
