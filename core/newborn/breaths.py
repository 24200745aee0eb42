"""The breathing signal at a rate fit for phase, and its peaks of inspiration."""

import numpy as np
from scipy import ndimage, signal

from perinata.core.arrays import Floats, bridge_gaps, long_runs
from perinata.core.measures.filters import band_pass, low_pass
from perinata.core.recording import Channel

BREATHING_HZ = 25.0
_TOP_HZ = 3.5
_CHUNK_S, _MARGIN_S = 1200, 5
_FLAT_S = 10
_BRIDGED_S = 0.2


def breathing_signal(channel: Channel) -> Floats:
    """Low-passed, at `BREATHING_HZ`. What is missing or flat is NaN."""
    fs_hz = channel.fs_hz
    breathing = np.full(int(channel.duration_s * BREATHING_HZ), np.nan)
    step = round(_CHUNK_S * BREATHING_HZ)
    for first in range(0, len(breathing), step):
        times_s = np.arange(first, min(first + step, len(breathing))) / BREATHING_HZ
        start = max(int((times_s[0] - _FLAT_S - _MARGIN_S) * fs_hz), 0)
        values = channel.stored[start : int((times_s[-1] + _FLAT_S + _MARGIN_S) * fs_hz)]
        missing = ~np.isfinite(values)
        if missing.all():
            continue
        if missing.any():
            values = bridge_gaps(np.where(missing, np.nan, values))
        lost = long_runs(missing, _BRIDGED_S * fs_hz) | long_runs(
            np.diff(values, prepend=values[0]) == 0, _FLAT_S * fs_hz
        )
        if fs_hz > 2.5 * _TOP_HZ:
            values = low_pass(values, _TOP_HZ, fs_hz, 4)
        values = np.where(lost, np.nan, values)
        breathing[first : first + step] = np.interp(times_s * fs_hz - start, np.arange(len(values)), values)
    return breathing


def detect_breaths(breathing: Floats, fs_hz: float = BREATHING_HZ) -> Floats:
    """The times of the peaks in seconds."""
    lost = np.isnan(breathing)
    if (~lost).sum() < fs_hz:
        return np.empty(0)
    band = band_pass(bridge_gaps(breathing), 0.1, 2, fs_hz, 2)
    depth = ndimage.uniform_filter1d(np.abs(band), round(30 * fs_hz))
    peaks = signal.find_peaks(band, prominence=0.7 * depth, wlen=round(20 * fs_hz))[0]
    return np.asarray(peaks[~lost[peaks]] / fs_hz)
