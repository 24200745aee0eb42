"""The beats of an ECG."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from perinata.core.analysis import Progress, no_progress
from perinata.core.arrays import Floats, bridge_gaps, runs
from perinata.core.measures.filters import band_pass
from perinata.core.recording import Samples


@dataclass(frozen=True)
class Beats:
    times_s: Floats
    lost_s: Floats


def detect_beats(samples: Samples, fs_hz: float) -> Floats:
    """The times of the R waves in seconds. Lost samples are NaN."""
    return find_beats(samples, fs_hz).times_s


def find_beats(samples: Samples, fs_hz: float, progress: Progress = no_progress) -> Beats:
    values = samples[:]
    lost = np.isnan(values)
    if lost.all():
        return Beats(np.empty(0), runs(lost) / fs_hz)
    band = band_pass(bridge_gaps(values), 8, min(35, 0.45 * fs_hz), fs_hz, 2)
    envelope = ndimage.uniform_filter1d(np.abs(np.gradient(band)), round(0.06 * fs_hz))
    level = ndimage.maximum_filter1d(envelope, round(2 * fs_hz))
    peaks = signal.find_peaks(envelope, height=0.45 * level, distance=0.2 * fs_hz)[0]
    reach = round(0.05 * fs_hz)
    peaks = peaks[(peaks > reach) & (peaks < len(band) - reach - 1) & ~lost[peaks]]
    windows = band[peaks[:, None] + np.arange(-reach, reach + 1)]
    sign = 1 if (windows.max(axis=1) + windows.min(axis=1)).sum() >= 0 else -1
    tops = peaks - reach + (sign * windows).argmax(axis=1)
    before, top, after = band[tops - 1], band[tops], band[tops + 1]
    shift = np.clip((before - after) / (2 * (before - 2 * top + after)), -0.5, 0.5)
    return Beats((tops + shift) / fs_hz, runs(lost) / fs_hz)
