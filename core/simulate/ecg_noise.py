"""What spoils an ECG, simulated, to be added to a clean one. Sizes are in the ECG's unit."""

import numpy as np
from scipy import signal

from perinata.core.arrays import Floats


def pops(count: int, fs_hz: float, size: float, per_s: float, rng: np.random.Generator) -> Floats:
    """Of either sign and uneven size: blips about as wide as a complex, and steps that die away."""
    noise = np.zeros(count)
    times_s = np.arange(round(fs_hz)) / fs_hz
    for start in rng.integers(count, size=rng.poisson(per_s * count / fs_hz)):
        width_s = rng.uniform(0.005, 0.03)
        blip, step = np.exp(-0.5 * (times_s / width_s - 4) ** 2), np.exp(-times_s / (5 * width_s))
        shape = (blip if rng.random() < 0.6 else step) * size * rng.lognormal(0, 0.5) * rng.choice([-1, 1])
        noise[start : start + len(shape)] += shape[: count - start]
    return noise


def motion(count: int, fs_hz: float, rms: float, rng: np.random.Generator) -> Floats:
    return _band(count, fs_hz, (1, rng.uniform(6, 18)), rms, rng)


def muscle(count: int, fs_hz: float, rms: float, rng: np.random.Generator) -> Floats:
    return _band(count, fs_hz, (rng.uniform(10, 30), 150), rms, rng)


def hum(count: int, fs_hz: float, amplitude: float, mains_hz: float, rng: np.random.Generator) -> Floats:
    """A little off its frequency, swelling and fading, with a third harmonic where the rate holds one."""
    times_s = np.arange(count) / fs_hz
    phase = 2 * np.pi * ((mains_hz + rng.uniform(-0.1, 0.1)) * times_s + rng.random())
    wave = np.sin(phase) + 0.1 * (6 * mains_hz < fs_hz) * np.sin(3 * phase)
    return np.asarray(amplitude * (1 + 0.2 * np.sin(times_s / rng.uniform(1, 10))) * wave)


def pacing(count: int, fs_hz: float, height: float, times_s: Floats, width_s: float = 0.002) -> Floats:
    """Spikes of one sample at least."""
    noise = np.zeros(count)
    places = np.rint(times_s * fs_hz).astype(np.int64)[:, None] + np.arange(max(round(width_s * fs_hz), 1))
    noise[places[(places >= 0) & (places < count)]] = height
    return noise


def coloured(count: int, exponent: float, rng: np.random.Generator) -> Floats:
    """With an SD of 1, and a power that falls with this power of the frequency."""
    lines = np.fft.rfft(rng.standard_normal(count))
    noise = np.fft.irfft(lines * np.append(0, np.arange(1, len(lines)) ** (-exponent / 2)), count)
    return np.asarray(noise / noise.std())


def _band(count: int, fs_hz: float, band_hz: tuple[float, float], rms: float, rng: np.random.Generator) -> Floats:
    sections = signal.butter(3, np.minimum(band_hz, 0.45 * fs_hz), "bandpass", fs=fs_hz, output="sos")
    noise = signal.sosfilt(sections, rng.standard_normal(count))
    return np.asarray(rms * noise / noise.std())
