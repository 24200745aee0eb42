"""The front end of the beat detector, after Pan and Tompkins: a band-pass, the squared slope and a moving sum.

Each summit of that sum may be a QRS complex. The band and the sum's window follow the width of the complexes: an
adult's wide ectopic beat needs low frequencies, in which an infant's T wave would outweigh its R wave.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import signal

from perinata.core.arrays import Floats, Integers, Mask, kernel
from perinata.core.measures.peaks import vertices

BLOCK_S = 1.6
"""Long enough to hold a beat at 40 bpm."""

_WORKING_HZ = 240
_MAINS_HZ = 55
_PADDING_S, _RINGING_S = 0.4, 0.025
_PROBES, _PROBE_BAND_HZ = 11, (8, 60)
# Each pair is for a wide complex and for a narrow one.
_PITCH_HZ, _LOW_HZ, _HIGH_HZ, _WINDOW_S = (19, 25), (6, 16), (28, 45), (0.09, 0.05)
_APART_S, _COMPLEX_S, _SHAPE_S = 0.07, 0.06, 0.08


@dataclass(frozen=True)
class Filtered:
    """Both series are padded at each end."""

    band: Floats
    energy: Floats
    fs_hz: float
    start_s: float

    def summits(self) -> Integers:
        places = _summits(self.energy, self._samples(_APART_S))
        edge = self._samples(_PADDING_S + _RINGING_S)
        return places[(places >= edge) & (places < len(self.band) - edge)]

    def times_s(self, places: Integers) -> Floats:
        return self.start_s + places / self.fs_hz

    def floors(self, blocks: Integers) -> Floats:
        """The lower quartile of each block's size: what lies between its beats."""
        probes = ((blocks[:, None] + np.arange(24) / 24) * BLOCK_S - self.start_s) * self.fs_hz
        last = len(self.energy) - self._samples(_PADDING_S)
        return np.sqrt(np.sort(self.energy[np.minimum(probes.astype(np.int64), last)], axis=1)[:, 6])

    def waves(self, places: Integers) -> tuple[Integers, Integers, Floats]:
        """Around each place: the highest sample, the lowest, and the sharpest bend."""
        return _waves(self.band, places, self._samples(_COMPLEX_S))

    def likeness(self, peaks: Integers, typical: Mask) -> Floats:
        """The correlation of the wave at each peak with the mean of the typical ones."""
        return _likeness(self.band, peaks, typical, self._samples(_SHAPE_S))

    def fine_times_s(self, peaks: Integers) -> Floats:
        return self.start_s + vertices(self.band, peaks) / self.fs_hz

    def _samples(self, duration_s: float) -> int:
        return round(duration_s * self.fs_hz)


def filtered(values: Floats, fs_hz: float) -> Filtered:
    """The values hold no NaN, and last a block at least."""
    factor = max(int(fs_hz / _WORKING_HZ), 1)
    working_hz = fs_hz / factor
    pitch_hz = round(_pitch_hz(values, factor, working_hz))
    low_hz, high_hz, window_s = (float(np.interp(pitch_hz, _PITCH_HZ, ends)) for ends in (_LOW_HZ, _HIGH_HZ, _WINDOW_S))
    padding = round(_PADDING_S * working_hz) * factor
    padded = np.concatenate((np.full(padding, values[0]), values, np.full(padding, values[-1])))
    band = _band_passed(padded, factor, _sections(working_hz, low_hz, high_hz, notched=True))
    energy = _slope_energy(band, round(window_s / 2 * working_hz))
    return Filtered(band, energy, working_hz, ((factor - 1) / 2 - padding) / fs_hz)


def _pitch_hz(values: Floats, factor: int, working_hz: float) -> float:
    """The mean frequency around the sharpest bend of a block, as a median over a few blocks."""
    length = int(BLOCK_S * working_hz) * factor
    starts = ((len(values) - length) * index // (_PROBES - 1) for index in range(_PROBES))
    pieces = np.array([values[start : start + length] for start in starts])
    # Each piece starts where the last one ended, so that no join rings.
    pieces -= (pieces[:, 0] - np.cumulative_sum(pieces[:-1, -1] - pieces[:-1, 0], include_initial=True))[:, None]
    sections = _sections(working_hz, *_PROBE_BAND_HZ, notched=False)
    band = _band_passed(pieces.ravel(), factor, sections).reshape(_PROBES, -1)
    slope, reach = np.diff(band), round(_SHAPE_S / 2 * working_hz)
    firsts = np.abs(np.diff(slope))[:, reach:-reach].argmax(axis=1)
    around = np.arange(_PROBES)[:, None], firsts[:, None] + np.arange(2 * reach + 1)
    ratios = np.sqrt(np.sum(slope[around] ** 2, axis=1) / (np.sum(band[around] ** 2, axis=1) + 1e-300))
    return float(working_hz / np.pi * np.arcsin(min(np.sort(ratios)[_PROBES // 2] / 2, 1)))


@lru_cache
def _sections(fs_hz: float, low_hz: float, high_hz: float, *, notched: bool) -> Floats:
    """One wide notch serves both 50 and 60 Hz."""
    band = signal.butter(2, (low_hz, min(high_hz, 0.4 * fs_hz)), "bandpass", fs=fs_hz, output="sos")
    notch = signal.iirnotch(_MAINS_HZ, 2, fs_hz) if notched and fs_hz > 2.2 * _MAINS_HZ else ([1, 0, 0], [1, 0, 0])
    return np.vstack((band, np.concatenate(notch)))


@kernel
def _band_passed(values: Floats, factor: int, sections: Floats) -> Floats:
    """The sums of `factor` samples, through three second-order sections forwards and then backwards."""
    band = np.empty(len(values) // factor)
    for index in range(len(band)):
        total = 0.0
        for offset in range(factor):
            total += values[index * factor + offset] - values[0]
        band[index] = total
    b0, b1, b2, _, a1, a2 = sections[0]
    d0, d1, d2, _, c1, c2 = sections[1]
    f0, f1, f2, _, e1, e2 = sections[2]
    for backwards in range(2):
        u1 = u2 = v1 = v2 = w1 = w2 = 0.0
        for step in range(len(band)):
            index = len(band) - 1 - step if backwards else step
            # The tiny ripple keeps a flat stretch from decaying into subnormal numbers, which are slow.
            given = band[index] + 1e-100 * (step & 4)
            first = b0 * given + u1
            u1, u2 = (b1 * given + u2) - a1 * first, b2 * given - a2 * first
            second = d0 * first + v1
            v1, v2 = (d1 * first + v2) - c1 * second, d2 * first - c2 * second
            third = f0 * second + w1
            w1, w2 = (f1 * second + w2) - e1 * third, f2 * second - e2 * third
            band[index] = third
    return band


@kernel
def _slope_energy(band: Floats, half_width: int) -> Floats:
    energy = np.zeros(len(band))
    total, width = 0.0, 2 * half_width
    for index in range(1, len(band)):
        change = (band[index] - band[index - 1]) ** 2
        if index > width:
            change -= (band[index - width] - band[index - width - 1]) ** 2
        total += change
        if index >= half_width:
            energy[index - half_width] = abs(total)
    return energy


@kernel
def _summits(energy: Floats, reach: int) -> Integers:
    """The samples that are the highest within `reach` on either side."""
    found = np.empty(len(energy) // reach + 1, np.int64)
    count, index = 0, reach
    while index < len(energy) - reach:
        top, height = index, energy[index]
        while index < min(top + reach, len(energy) - 1):
            index += 1
            if energy[index] > height:
                top, height = index, energy[index]
        before = top - 1
        while before >= top - reach and energy[before] < height:
            before -= 1
        if before < top - reach:
            found[count] = top
            count += 1
        index += 1
    return found[:count]


@kernel
def _waves(band: Floats, places: Integers, reach: int) -> tuple[Integers, Integers, Floats]:
    highest, lowest, bend = np.empty_like(places), np.empty_like(places), np.empty(len(places))
    for number, place in enumerate(places):
        high, low, most, least, sharpest = place, place, band[place], band[place], 0.0
        for index in range(place - reach, place + reach + 1):
            if band[index] > most:
                high, most = index, band[index]
            if band[index] < least:
                low, least = index, band[index]
            sharpest = max(sharpest, abs(band[index - 1] - 2 * band[index] + band[index + 1]))
        highest[number], lowest[number], bend[number] = high, low, sharpest
    return highest, lowest, bend


@kernel
def _likeness(band: Floats, peaks: Integers, typical: Mask, reach: int) -> Floats:
    template, correlation = np.zeros(2 * reach + 1), np.empty(len(peaks))
    for number, peak in enumerate(peaks):
        if typical[number]:
            weight = 1 / (abs(band[peak]) + 1e-150)
            for offset in range(len(template)):
                template[offset] += weight * band[peak - reach + offset]
    for number, peak in enumerate(peaks):
        product = power = own = 0.0
        for offset in range(len(template)):
            product += template[offset] * band[peak - reach + offset]
            power += band[peak - reach + offset] ** 2
            own += template[offset] ** 2
        correlation[number] = product / (np.sqrt(power * own) + 1e-150)
    return correlation
