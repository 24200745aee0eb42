"""Where the toco transducer was working, and the contractions that it shows."""

from itertools import pairwise

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from perinata.core.arrays import Floats, Mask, bridge_gaps, runs
from perinata.core.ctg.signals import FS_HZ
from perinata.core.measures.filters import low_pass
from perinata.core.measures.peaks import Hill, hills

_MINUTE = 60 * FS_HZ

_STILL_UNITS, _STILL_SMOOTHED = 2, 2 * FS_HZ
_SURELY_DEAD, _MAYBE_DEAD = 10 * _MINUTE, 3 * _MINUTE
_JUMP_UNITS, _JUMP, _EDGE = 8, 2 * FS_HZ, 5 * FS_HZ

_SMOOTH_HZ = 0.025
_LONGEST_SIDE = 2 * _MINUTE
_WEAK_SHARE = 0.5
_WEAK_OVER_NOISE = 2.5
_WEAK_APART, _RHYTHM = 80 * FS_HZ, 6 * _MINUTE


def recorded_toco(toco: Floats) -> Floats:
    """The toco signal with NaN where the transducer was off, loose or stuck.

    A resting uterus can be still for minutes too, or be clipped at zero, but it starts and ends without a jump.
    """
    if np.isnan(toco).all():
        return toco
    filled, recorded = bridge_gaps(toco), toco.copy()
    jumping = _range(filled, _JUMP) >= _JUMP_UNITS
    for start, end in runs(_still(filled)).tolist():
        jumps = any(jumping[max(at - _EDGE, 0) : at + _EDGE].any() for at in (start, end))
        switched_off = (start == 0 or end == len(toco)) and abs(np.median(filled[start:end])) <= _STILL_UNITS
        throughout = end - start == len(toco)
        if end - start >= _SURELY_DEAD or throughout or switched_off or jumps:
            recorded[start:end] = np.nan
    return recorded


def _range(values: Floats, width: int) -> Floats:
    return np.asarray(maximum_filter1d(values, width) - minimum_filter1d(values, width))


def _still(toco: Floats) -> Mask:
    """The samples of every stretch of `_MAYBE_DEAD` that stays at one level, but for the last digit's flicker."""
    smooth, width = uniform_filter1d(toco, _STILL_SMOOTHED), _MAYBE_DEAD + 1
    centres = _range(smooth, width) <= _STILL_UNITS + 1e-6
    centres[: width // 2] = centres[-(width // 2) :] = False
    # The smoothing blurs each edge, which the wider window takes back.
    return np.asarray(maximum_filter1d(centres, width + _STILL_SMOOTHED))


def contraction_hills(toco: Floats, least_rise: float) -> list[Hill]:
    """Peaks of the low-passed signal, from a fifth of their rise up to a fifth of it down.

    The height depends on the belt as much as on the uterus, so half of `least_rise` does for a clear hill in a rhythm.
    """
    filled = bridge_gaps(toco)
    smooth = low_pass(filled, _SMOOTH_HZ, FS_HZ, order=2)
    noise = uniform_filter1d(np.abs(filled - smooth), 3 * _MINUTE)
    found = [
        hill
        for hill in hills(smooth, _WEAK_SHARE * least_rise, apart=_MINUTE, reach=_LONGEST_SIDE, depth=0.8)
        if not np.isnan(toco[hill.peak]) and hill.rise >= min(least_rise, _WEAK_OVER_NOISE * noise[hill.peak])
    ]
    found = [
        hill
        for index, hill in enumerate(found)
        if hill.rise >= least_rise or _in_rhythm(hill, found[max(index - 2, 0) : index] + found[index + 1 : index + 3])
    ]
    # Where the tone stays up between two peaks, each ends at the trough between them.
    troughs = [left.peak + int(smooth[left.peak : right.peak].argmin()) for left, right in pairwise(found)]
    return [
        hill._replace(start=max(hill.start, earliest), end=min(hill.end, latest))
        for hill, (earliest, latest) in zip(found, pairwise([0, *troughs, len(toco)]), strict=False)
    ]


def _in_rhythm(hill: Hill, neighbours: list[Hill]) -> bool:
    """Whether two others are near, and it is no shoulder of a higher one."""
    shoulder = any(abs(each.peak - hill.peak) < _WEAK_APART and each.rise > hill.rise for each in neighbours)
    return not shoulder and sum(abs(each.peak - hill.peak) <= _RHYTHM for each in neighbours) >= 2
