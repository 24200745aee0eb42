"""The power of each second of each lead, at each whole frequency."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from perinata.core.arrays import Floats
from perinata.core.eeg.feature_list import BINS_HZ

Seconds = NDArray[np.float32]
"""Leads × seconds × samples, in µV. Single precision halves the work, and is finer than any amplifier."""

LINES_HZ = np.arange(BINS_HZ[0][0], BINS_HZ[-1][1] + 1)


def line_power(seconds: Seconds, top_hz: int) -> Seconds:
    """In µV² at 0, 1, ... `top_hz`, demeaned and under a Hann window. The lines of a sine add up to A²/2."""
    size = seconds.shape[-1]
    window = np.hanning(size + 1)[:-1]
    window *= np.sqrt(2 / (size * (window @ window)))
    tapered = seconds - seconds.mean(axis=-1, keepdims=True)
    tapered *= window.astype(np.float32)
    lines = fft.rfft(tapered)[..., : top_hz + 1]
    return np.asarray(lines.real**2 + lines.imag**2)


def spectra(seconds: Seconds) -> Seconds:
    """At `LINES_HZ`. From the Nyquist frequency up, they are missing."""
    top_hz = min((seconds.shape[-1] - 1) // 2, int(LINES_HZ[-1]))
    power = np.full((*seconds.shape[:-1], len(LINES_HZ)), np.nan, np.float32)
    for lead, out in zip(seconds, power, strict=True):  # one at a time stays in the processor's cache
        out[:, :top_hz] = line_power(lead, top_hz)[:, 1:]
    return power


def binned(power: Floats) -> Floats:
    """From `LINES_HZ` to `BINS_HZ`, along the last axis. A bin that lacks a line is missing."""
    return np.asarray(power.reshape(*power.shape[:-1], len(BINS_HZ), -1).sum(axis=-1))
