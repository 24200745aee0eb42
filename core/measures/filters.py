"""Filters that do not shift a signal in time. Their values hold no NaN.

They equal SciPy's, but importing `scipy.signal` takes several times as long as the analysis of a CTG.
"""

import math

import numpy as np
from numpy.typing import NDArray

from perinata.core.arrays import Floats, kernel

_CHEBYSHEV_ORDER, _RIPPLE_DB = 8, 0.05


def low_pass(values: Floats, cutoff_hz: float, fs_hz: float, order: int = 1) -> Floats:
    """Butterworth, run both ways."""
    sections = _low_sections(-np.exp(1j * _angles(order)), _warped(cutoff_hz, fs_hz))
    return _both_ways(values, sections, steady_gain=1, padding=int(fs_hz / cutoff_hz))


def band_pass(values: Floats, low_hz: float, high_hz: float, fs_hz: float) -> Floats:
    """Butterworth of the first order, run both ways."""
    low, high = _warped(low_hz, fs_hz), _warped(high_hz, fs_hz)
    width, square = high - low, high * low
    sections = np.array([[width, 0, -width, 2 * (square - 1), 1 - width + square]]) / (1 + width + square)
    return _both_ways(values, sections, steady_gain=0, padding=int(fs_hz / low_hz))


def decimate(values: Floats, factor: int) -> Floats:
    """Every `factor`th value, from the first, after a Chebyshev filter against aliasing.

    SciPy's `decimate` takes 1 % off a constant, which is 1.6 bpm off a heart rate. This does not.
    """
    spread = math.asinh((10 ** (_RIPPLE_DB / 10) - 1) ** -0.5) / _CHEBYSHEV_ORDER
    sections = _low_sections(-np.sinh(spread + 1j * _angles(_CHEBYSHEV_ORDER)), _warped(0.4, factor))
    return _both_ways(values, sections, steady_gain=1, padding=10 * factor)[::factor].copy()


def _angles(order: int) -> Floats:
    """Of the analogue poles: one of each pair, and 0 for the real pole of an odd order."""
    return np.arange(order - 1, -1, -2) * math.pi / (2 * order)


def _warped(edge_hz: float, fs_hz: float) -> float:
    if not 0 < edge_hz < fs_hz / 2:
        raise ValueError(f"A filter's edge must lie between 0 and half of {fs_hz:g} Hz, not at {edge_hz:g} Hz.")
    return math.tan(math.pi * edge_hz / fs_hz)


def _low_sections(poles: NDArray[np.complex128], edge: float) -> Floats:
    """By the bilinear transform: b0, b1, b2, a1 and a2 of each, such that it leaves a constant as it is."""
    sections = []
    for pole in ((1 + edge * poles) / (1 - edge * poles)).tolist():
        if pole.imag:
            gain = abs(1 - pole) ** 2 / 4
            sections.append([gain, 2 * gain, gain, -2 * pole.real, abs(pole) ** 2])
        else:
            sections.append([(1 - pole.real) / 2, (1 - pole.real) / 2, 0, -pole.real, 0])
    return np.array(sections)


def _both_ways(values: Floats, sections: Floats, steady_gain: int, padding: int) -> Floats:
    """With mirrored ends."""
    padding = min(len(values) - 1, padding)
    padded = np.pad(np.asarray(values, dtype=np.float64), padding, mode="reflect")
    _filter_in_place(padded, sections, steady_gain)
    return padded[padding : padding + len(values)]


@kernel
def _filter_in_place(values: Floats, sections: Floats, steady_gain: int) -> None:
    """Each way starts as if its first value had always held."""
    for step in (1, -1):
        way = values[::step]
        first, state = way[0], np.zeros((len(sections), 2))
        for n in range(len(way)):
            value = way[n] - first
            for s in range(len(sections)):
                filtered = sections[s, 0] * value + state[s, 0]
                state[s, 0] = sections[s, 1] * value + state[s, 1] - sections[s, 3] * filtered
                state[s, 1] = sections[s, 2] * value - sections[s, 4] * filtered
                value = filtered
            way[n] = value + steady_gain * first
