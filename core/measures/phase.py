"""The phases of two rhythms, their locking, and which drives which. Phases are unwrapped radians; NaN is unknown."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

from perinata.core.arrays import Floats, Mask, bridge_gaps
from perinata.core.measures.filters import low_pass

TURN = 2 * np.pi

_SMOOTHING_S = 0.25
_HARMONICS, _ADDED_HARMONICS = 10, 3
_Complex = NDArray[np.complex128]


def event_phase(events_s: Floats, counted: Mask, times_s: Floats) -> Floats:
    """One turn, at a steady pace, from each event to the next. `counted` has a value for each interval."""
    turns = np.interp(times_s, events_s, np.arange(len(events_s)))
    known = np.concatenate(([False], counted, [False]))[np.searchsorted(events_s, times_s, side="right")]
    return np.where(known, TURN * turns, np.nan)


def wave_phase(values: Floats, fs_hz: float, rate_hz: float) -> Floats:
    """Of a wave of about `rate_hz`, with whole turns at its peaks.

    The Hilbert angle runs unevenly round a wave that is no sine, and is evened out as in Kralemann 2008.
    """
    lost, bridged = np.isnan(values), bridge_gaps(values)
    wave = bridged - low_pass(bridged, rate_hz / 4, fs_hz, 2)
    if (window := int(_SMOOTHING_S * fs_hz / 2) * 2 + 1) > 3:
        wave = signal.savgol_filter(wave, window, 2)
    angle = np.unwrap(np.angle(signal.hilbert(wave, fft.next_fast_len(len(wave)))[: len(wave)]))
    orders = np.arange(1, _HARMONICS + 1)
    waves = np.exp(1j * np.outer(angle, orders))
    phase = angle + 2 * ((waves - 1) @ (waves[~lost].mean(axis=0).conj() / orders)).imag
    return np.where(lost, np.nan, phase)


def without_rhythm(values: Floats, phase: Floats) -> Floats:
    """The values less whatever in them repeats with each turn of the phase, where that is known."""
    known = ~np.isnan(values + phase)
    waves = np.exp(1j * np.outer(phase[known], np.arange(1, _ADDED_HARMONICS + 1)))
    design = np.hstack([waves.real, waves.imag])
    # Fitted on the changes, in which a slower wave of far greater size counts for little.
    neighbours = np.diff(np.flatnonzero(known)) == 1
    weights = np.linalg.lstsq(np.diff(design, axis=0)[neighbours], np.diff(values[known])[neighbours])[0]
    rest = values.copy()
    rest[known] -= design @ weights
    return rest


def locking_index(binned: Floats, observed: Floats, step: int, steps: int, bins: int) -> Floats:
    """λ (Rosenblum 2001): how well one phase is known from the other, in windows of `steps` steps of `step` samples.

    It is the mean, over the bins of the first phase that hold samples, of the second's mean resultant length.
    """
    count = len(binned) // step
    binned, observed = binned[: count * step], observed[: count * step]
    known = ~np.isnan(binned + observed)
    cells = np.flatnonzero(known) // step * bins + np.floor(binned[known] * (bins / TURN)).astype(np.int64) % bins

    def windowed(weights: Floats | None) -> Floats:
        sums = np.bincount(cells, weights, count * bins).reshape(count, bins)
        sums = np.cumulative_sum(sums, axis=0, include_initial=True)
        return np.asarray(sums[steps:] - sums[:-steps])

    sizes, cosines, sines = windowed(None), windowed(np.cos(observed[known])), windowed(np.sin(observed[known]))
    lengths = np.sqrt(cosines**2 + sines**2) / np.maximum(sizes, 1)
    index = lengths.sum(axis=1) / np.maximum((sizes > 0).sum(axis=1), 1)
    return np.where(sizes.sum(axis=1) == step * steps, index, np.nan)


@dataclass(frozen=True)
class PhaseModel:
    """The speed of each of two phases, in rad/s, as a Fourier series of both (Rosenblum and Pikovsky 2001)."""

    coefficients: _Complex
    """By rhythm, order of the first phase, and order of the second. Order 0 is in the middle."""
    locking: float
    """The greatest |mean exp i(aφ1 + bφ2)|. Near 1, the series' terms cannot be told apart."""

    @property
    def strengths(self) -> tuple[float, float]:
        """c1 and c2: the root mean square of the slope of each speed along the other's phase."""
        first, second = self.coefficients
        orders = _orders(len(first) // 2)
        return float(np.linalg.norm(first * orders)), float(np.linalg.norm(second * orders[:, None]))

    @property
    def direct_strengths(self) -> tuple[float, float]:
        """Of the terms in the other's phase alone, as sinus arrhythmia is. A drifting rate adds little to these."""
        first, second = self.coefficients
        middle = len(first) // 2
        return float(np.linalg.norm(first[middle, :middle])), float(np.linalg.norm(second[:middle, middle]))

    @property
    def directionality(self) -> float:
        """From −1, where only the second drives the first, to 1."""
        c1, c2 = self.strengths
        return (c2 - c1) / (c1 + c2) if c1 + c2 else np.nan

    def functions(self, phases: Floats) -> tuple[Floats, Floats]:
        """What the other rhythm adds to each speed, with the first phase down the rows."""
        first, second = self.coefficients
        orders = _orders(len(first) // 2)
        waves = np.exp(1j * np.outer(phases, orders))
        return (waves @ (first * (orders != 0)) @ waves.T).real, (
            waves @ (second * (orders != 0)[:, None]) @ waves.T
        ).real


def fit_phases(first: Floats, second: Floats, fs_hz: float, step: int, order: int) -> PhaseModel:
    """By least squares, on the increments over `step` samples. Some must be known."""
    phases = np.stack([first, second])
    unknown = np.cumulative_sum(np.isnan(first + second), include_initial=True)
    known = unknown[step + 1 :] == unknown[: -step - 1]
    speeds = (phases[:, step:] - phases[:, :-step])[:, known] * fs_hz / step
    # The normal equations need only the means of exp i(aφ1 + bφ2), up to twice the order.
    one, other = (_powers(phase[:-step][known], 2 * order) for phase in phases)
    means = one @ other.T / known.sum()
    a, b = (each.ravel() for each in np.meshgrid(_orders(order), _orders(order), indexing="ij"))
    gram = means[a - a[:, None] + 2 * order, b - b[:, None] + 2 * order]
    terms = slice(order, 3 * order + 1)
    moments = np.array([((one[terms] * speed) @ other[terms].T).conj().ravel() for speed in speeds]) / known.sum()
    coefficients = np.linalg.lstsq(gram, moments.T, rcond=1e-9)[0].T.reshape(2, 2 * order + 1, -1)
    mixed = _orders(2 * order) != 0
    return PhaseModel(coefficients, float(np.abs(means[mixed][:, mixed]).max()))


def _orders(highest: int) -> NDArray[np.int64]:
    return np.arange(-highest, highest + 1)


def _powers(phase: Floats, highest: int) -> _Complex:
    """exp(i k φ), with a row for each k from −highest to highest."""
    rising = np.cumprod(np.broadcast_to(np.exp(1j * phase), (highest, len(phase))), axis=0)
    return np.vstack([rising[::-1].conj(), np.ones(len(phase)), rising])
