"""Power by time and frequency: the Morlet scalogram and the smoothed pseudo Wigner-Ville distribution.

Both mirror the series at its ends. Summed over frequency, both give A²/2 for a sine of amplitude A.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft, sparse

from perinata.core.arrays import Floats

Complexes = NDArray[np.complex128]

MORLET_OMEGA = 6.0
VOICES = 8
"""Wavelets in an octave."""

# The paper gives its kernel's widths without units. These give its resolution, 10.9 s and 0.03 Hz at half height.
_DOPPLER_HZ, _LAG_S, _LAMBDA = 0.0925, 33.6, 0.3
_KERNEL_REACH = 2.7
"""In widths: further out, the kernel is under 1/30,000."""
_CROSSOVER_HZ = 0.02


@dataclass(frozen=True)
class TimeFrequency:
    time_s: Floats
    edges_hz: Floats
    power: Floats
    """What lies between each pair of edges, at each time, with shape (frequencies, times)."""

    @property
    def frequency_hz(self) -> Floats:
        return (self.edges_hz[1:] + self.edges_hz[:-1]) / 2

    @property
    def density(self) -> Floats:
        return self.power / np.diff(self.edges_hz)[:, None]

    def band(self, low_hz: float, high_hz: float) -> Floats:
        """A band that starts at 0 takes what smoothing has spread below 0."""
        shares = np.diff(np.clip(self.edges_hz, low_hz or -np.inf, high_hz)) / np.diff(self.edges_hz)
        return np.asarray(shares @ self.power)


def scalogram(values: Floats, fs_hz: float, step: int = 1) -> TimeFrequency:
    """At every `step`th sample, which must divide the length, from one cycle in the series up to half the rate."""
    edges_hz, bank = _morlet_bank(len(values), fs_hz, step)
    folded = (bank @ fft.rfft(_mirrored(values)).astype(np.complex64)).reshape(len(edges_hz) - 1, -1)
    coefficients = fft.ifft(folded, overwrite_x=True)[:, : len(values) // step]
    power = coefficients.real**2 + coefficients.imag**2
    return TimeFrequency(np.arange(0, len(values), step) / fs_hz, edges_hz, power.astype(np.float64))


def wigner_ville(values: Floats, fs_hz: float, step: int = 1) -> TimeFrequency:
    """With the exponential kernel of Orini 2012. `step` must divide the length, and leave a time every 2 s or less."""
    count, lags = 2 * len(values), math.ceil(_KERNEL_REACH * _LAG_S * fs_hz)
    # At twice the rate, so that half a lag is a whole sample.
    analytic = 2 * fft.ifft(_analytic_spectrum(values), 2 * count).astype(np.complex64)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(analytic, lags, "wrap"), 2 * count)[:, ::2]
    ambiguity = fft.fft(around[lags:] * around[lags::-1].conj(), overwrite_x=True)
    kept = np.rint(fft.fftfreq(count // step) * (count // step)).astype(np.int64)
    smoothed = ambiguity[:, kept] * smoothing_kernel(kept * fs_hz / count, np.arange(lags + 1)[:, None] / fs_hz)
    correlation = fft.ifft(smoothed)[:, : len(values) // step] / step
    bins = fft.next_fast_len(2 * lags + 2, real=True)
    power = fft.fftshift(fft.hfft(correlation, bins, axis=0), axes=0) / (2 * bins)
    edges_hz = (np.arange(bins + 1) - bins // 2 - 0.5) * fs_hz / bins
    return TimeFrequency(np.arange(0, len(values), step) / fs_hz, edges_hz, power)


def wigner_ville_total(values: Floats, fs_hz: float, step: int = 1) -> Floats:
    """The distribution summed over all frequencies, which needs only its lag 0."""
    count = 2 * len(values)
    power = np.abs(fft.ifft(_analytic_spectrum(values), count)) ** 2 / 2
    smoothed = fft.irfft(fft.rfft(power) * smoothing_kernel(fft.rfftfreq(count, 1 / fs_hz), 0.0))
    return np.asarray(smoothed[: len(values) : step])


def band_part(values: Floats, fs_hz: float, low_hz: float, high_hz: float) -> Floats:
    """What a series holds of one band. The powers of bands that adjoin add up to that of the whole."""
    frequency_hz = np.arange(len(values)) * fs_hz / (2 * len(values))

    def share_above(edge_hz: float) -> Floats:
        # A sheer edge would ring for minutes after a sudden event.
        return np.asarray((1 + np.sin(np.pi * np.clip((frequency_hz - edge_hz) / _CROSSOVER_HZ, -0.5, 0.5))) / 2)

    shares = (share_above(low_hz) if low_hz else 1) - share_above(high_hz)
    return np.asarray(fft.idct(fft.dct(values - values.mean()) * np.sqrt(shares)))


def smoothing_kernel(doppler_hz: Floats | float, lag_s: Floats | float) -> Floats:
    return np.asarray(np.exp(-np.pi * ((doppler_hz / _DOPPLER_HZ) ** 2 + (lag_s / _LAG_S) ** 2) ** (2 * _LAMBDA)))


def _mirrored(values: Floats) -> Floats:
    return np.concatenate((values, values[::-1])) - float(values.mean())


def _analytic_spectrum(values: Floats) -> Complexes:
    return np.asarray(2 * fft.rfft(_mirrored(values)))


@lru_cache(maxsize=4)
def _morlet_bank(length: int, fs_hz: float, step: int) -> tuple[Floats, sparse.csc_array]:
    """From a spectrum to those of all the wavelets' outputs, folded so that their inverses give every `step`th time."""
    octaves = np.arange(-math.ceil(VOICES * math.log2(length / 2)), 1) / VOICES
    centres_hz, half_voice = fs_hz / 2 * 2**octaves, 2 ** (0.5 / VOICES)

    def response(ratio: Floats) -> Floats:
        return np.asarray(np.exp(-((MORLET_OMEGA * (ratio - 1)) ** 2) / 2))

    total = np.sum(response(2 ** (np.arange(-3 * VOICES, 2 * VOICES) / VOICES)) ** 2)
    gains = response(fft.rfftfreq(2 * length, 1 / fs_hz) / centres_hz[:, None])
    wavelet, line = np.nonzero(gains > 1e-6)
    width = 2 * length // step
    weights = (gains[wavelet, line] * math.sqrt(2 / total) / step).astype(np.complex64)
    bank = sparse.csc_array((weights, (wavelet * width + line % width, line)), (len(gains) * width, length + 1))
    return np.append(centres_hz / half_voice, centres_hz[-1] * half_voice), bank
