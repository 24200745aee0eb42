"""Mains hum: finding its frequency, and the notch."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from perinata.core.arrays import Floats
from perinata.core.eeg.spectra import Seconds, line_power

MARGIN_S = 2
"""How far the filter reaches each way. The ringing of an artefact goes no further."""

_FREQUENCIES_HZ = (50, 60)
_CLEARANCE_HZ = 2
_LEAST_PEAK = 3
_KAISER_BETA = 7  # 70 dB


def can_notch(mains_hz: float, fs_hz: float) -> bool:
    return mains_hz + _CLEARANCE_HZ <= fs_hz / 2


def detect_mains(probes: Floats, fs_hz: float) -> int | None:
    """Whichever of 50 and 60 Hz stands higher above the lines below it, if either stands out."""
    candidates = [hz for hz in _FREQUENCIES_HZ if can_notch(hz, fs_hz)]
    if not candidates or not probes.size:
        return None
    power = np.nansum(line_power(probes.astype(np.float32), candidates[-1]), axis=0, dtype=np.float64)
    usual = np.percentile(power, 75, axis=0)
    peaks = {hz: usual[hz] / (np.median(usual[hz - 7 : hz - 2]) + 1e-12) for hz in candidates}
    # A rhythm or a filter can make a weak line stand out, so among those that do the stronger wins.
    return max((hz for hz in candidates if peaks[hz] > _LEAST_PEAK), key=lambda hz: usual[hz], default=None)


def notch(seconds: Seconds, fs_hz: float, mains_hz: float, width_hz: float) -> Seconds:
    """Remove the hum and its harmonics, without delay. The first and last `MARGIN_S` are only there to be read."""
    samples = seconds.reshape(len(seconds), -1)
    lines = fft.rfft(samples)
    lines *= _response(samples.shape[1], seconds.shape[2], fs_hz, mains_hz, width_hz)
    return np.asarray(fft.irfft(lines, samples.shape[1], overwrite_x=True).reshape(seconds.shape))


@lru_cache(maxsize=4)
def _response(length: int, size: int, fs_hz: float, mains_hz: float, width_hz: float) -> NDArray[np.float32]:
    """Of a FIR filter that takes away a band around each harmonic."""
    lags = np.arange(-MARGIN_S * size, MARGIN_S * size + 1)
    low_pass = np.sinc(lags * width_hz / fs_hz) * np.kaiser(len(lags), _KAISER_BETA)
    harmonics_hz = [hz for hz in np.arange(mains_hz, fs_hz / 2, mains_hz) if can_notch(hz, fs_hz)]
    hum = np.zeros(length)
    hum[lags] = 2 * low_pass / low_pass.sum() * np.cos(2 * np.pi * np.outer(harmonics_hz, lags) / fs_hz).sum(axis=0)
    return np.asarray(1 - fft.rfft(hum).real, dtype=np.float32)
