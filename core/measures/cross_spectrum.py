"""Autoregressive spectra and cross-spectra of series that are known only in pieces."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from perinata.core.arrays import Floats

_FFT_POINTS = 2**12
_RAMP = 8
_RIDGE = 1e-6


def spectral_matrix(pieces: Sequence[Floats], fs_hz: float, order: int) -> tuple[Floats, NDArray[np.complex128]]:
    """Frequencies, and one-sided densities of shape (frequencies, series, series), by Yule-Walker.

    Each piece has shape (samples, series), is longer than `order` and has no trend. No product spans two pieces. Their
    ends are tapered, or slow waves would leak from the cuts into every frequency.
    """
    covariance = _covariance(pieces, order)
    count = covariance.shape[1]
    lags = np.arange(order)[None, :] - np.arange(order)[:, None]
    blocks = np.concatenate((covariance, covariance[:0:-1].transpose(0, 2, 1)))[lags]
    ahead = np.hstack(list(covariance[1:]))
    weights = np.linalg.solve(blocks.transpose(0, 2, 1, 3).reshape(order * count, -1), ahead.T).T
    noise = covariance[0] - weights @ ahead.T
    polynomial = np.concatenate((np.eye(count)[None], -weights.reshape(count, order, count).transpose(1, 0, 2)))
    response = np.linalg.inv(np.fft.rfft(polynomial, _FFT_POINTS, axis=0))
    density = 2 / fs_hz * np.einsum("fij,fkj->fik", response @ noise, response.conj())
    return np.linspace(0, fs_hz / 2, len(density)), density


def _covariance(pieces: Sequence[Floats], order: int) -> Floats:
    """At lag k, the mean of x[n] x[n - k]'."""
    tapered, weight = [], 0.0
    for piece in pieces:
        from_end = np.minimum(np.arange(len(piece)), np.arange(len(piece))[::-1]) + 0.5
        taper = np.sin(np.pi / 2 * np.minimum(from_end / _RAMP, 1)) ** 2
        tapered += [piece * taper[:, None], np.zeros((order, piece.shape[1]))]
        weight += taper @ taper
    values = np.concatenate(tapered)
    covariance: Floats = np.array([values[lag:].T @ values[: len(values) - lag] for lag in range(order + 1)]) / weight
    covariance[0] *= 1 + _RIDGE * np.eye(values.shape[1])
    return covariance
