"""Scale-free series whose exponents are known."""

import numpy as np

from perinata.core.arrays import Floats


def fractional_brownian_motion(count: int, hurst: float, rng: np.random.Generator) -> Floats:
    """Its c1 is `hurst`, and its c2 is 0."""
    return np.cumsum(_fractional_noise(count, hurst, rng))


def multifractal_random_walk(count: int, hurst: float, intermittency: float, rng: np.random.Generator) -> Floats:
    """After Bacry, Delour and Muzy 2001. With λ for `intermittency`, its c1 is `hurst` + λ², and its c2 is −λ²."""
    covariance = intermittency**2 * np.log(np.maximum(count / (np.arange(count + 1) + 1), 1))
    return np.cumsum(_fractional_noise(count, hurst, rng) * np.exp(_gaussian(covariance, rng) - covariance[0]))


def _fractional_noise(count: int, hurst: float, rng: np.random.Generator) -> Floats:
    powers = np.abs(np.arange(-1.0, count + 2)) ** (2 * hurst)
    return _gaussian(np.diff(powers, 2) / 2, rng)


def _gaussian(covariance: Floats, rng: np.random.Generator) -> Floats:
    """A stationary series with this covariance by lag, by circulant embedding."""
    spectrum = np.maximum(np.fft.hfft(covariance)[: len(covariance)], 0)
    noise = rng.standard_normal(2 * len(covariance) - 2)
    return np.fft.irfft(np.fft.rfft(noise) * np.sqrt(spectrum))[: len(covariance) - 1]
