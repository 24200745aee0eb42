"""Simulated antepartum CTGs. They are for tests and the demo, and say nothing of real fetuses."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from perinata.core import metadata
from perinata.core.arrays import Floats, Mask
from perinata.core.ctg.signals import FS_HZ
from perinata.core.recording import Channel, Recording

GROUP_FIELD, RESTRICTED = "Growth", "restricted"


@dataclass(frozen=True)
class Population:
    """Sizes are those of a fetus whose vigour is 1."""

    restricted_vigour: float
    vigour_sd: tuple[float, float]
    """Of its logarithm: in health, and in growth restriction."""
    swings_bpm: tuple[float, float]
    """The SD of slow changes when quiet, and what being active adds."""
    ripple: float
    """A factor on the fast ones."""
    wander_bpm: float
    """The SD of changes over minutes."""
    acceleration_wait_s: float
    acceleration_stretch: tuple[float, float]
    """The least and the greatest factor on their length."""


CALM = Population(0.7, (0.17, 0.17), (1.3, 2.0), 1, 0, 85, (1, 1))
"""Every event is plain and the groups are far apart, for tests that plant a truth."""
LIFELIKE = Population(0.61, (0.33, 0.56), (2.5, 3.0), 0.95, 3, 55, (1.2, 3.4))
"""Near real traces in its variability, its long accelerations, and the overlap of its groups."""


@dataclass(frozen=True)
class SimulatedCtg:
    recording: Recording
    baseline_bpm: Floats
    acceleration_peaks_s: tuple[float, ...]
    active: Mask
    """The true state at each sample."""


def simulate_ctg(
    name: str,
    weeks: float,
    restricted: bool,
    seed: int,
    minutes: float = 40,
    population: Population = CALM,
    vigour_z: float | None = None,
) -> SimulatedCtg:
    """Variability and accelerations grow with age, and are lower on the whole in growth restriction.

    `vigour_z` places the fetus within its group. Without it, that is drawn.
    """
    rng, apart = np.random.default_rng(seed), np.random.default_rng([seed, 1])
    time_s = np.arange(round(minutes * 60 * FS_HZ)) / FS_HZ
    count = len(time_s)
    vigour = (1 + 0.03 * (weeks - 34)) * (population.restricted_vigour if restricted else 1)
    vigour *= np.exp(population.vigour_sd[restricted] * (rng.normal() if vigour_z is None else vigour_z))
    active = _active_state(rng, count, quiet_min=13 if restricted else 9)
    arousal = gaussian_filter1d(active.astype(np.float64), 30 * FS_HZ)

    baseline_bpm = 140 - 0.7 * (weeks - 34) + 2 * restricted + rng.normal(0, 6)
    baseline_bpm = baseline_bpm + 1.5 * noise(rng, count, 0.0003, 0.002) + 2 * arousal
    fhr_bpm = baseline_bpm + vigour * variability_bpm(rng, arousal, population)
    fhr_bpm += vigour**0.6 * population.wander_bpm * (0.25 + arousal) * noise(apart, count, 0.003, 0.012)
    fhr_bpm += rng.normal(0, rng.uniform(0.15, 0.35), count)
    toco = resting_toco(rng, count)

    wait_s = population.acceleration_wait_s / vigour**2
    peaks_s = [at_s for at_s in arrivals(rng, time_s[-1], 70, wait_s) if active[int(at_s * FS_HZ)]]
    for at_s in peaks_s:
        size_bpm, stretch = rng.uniform(15, 27) * vigour**0.6, apart.uniform(*population.acceleration_stretch)
        fhr_bpm += size_bpm * bump(time_s, at_s, rng.uniform(6, 11) * stretch**0.5, rng.uniform(9, 20) * stretch)
        toco += rng.uniform(3, 12) * bump(time_s, at_s - 8, 1, 2)  # the movement that came with it
    for at_s in arrivals(rng, time_s[-1], 240, 800):
        toco += rng.uniform(15, 40) * bump(time_s, at_s, 20, 26)
        if restricted and rng.random() < 0.3:
            fhr_bpm -= rng.uniform(14, 24) * bump(time_s, at_s + 30, 16, 22)

    channels = monitored(rng, fhr_bpm, toco, loss_wait_s=(300, 1200))
    meta = fields(rng, name, weeks) | {GROUP_FIELD: RESTRICTED if restricted else "normal"}
    # The mother marks most of the movements that come with an acceleration.
    movements = np.zeros(count)
    for at_s in peaks_s:
        movements[(time_s >= at_s - 8) & (time_s < at_s - 6)] = rng.random() < 0.8
    recording = Recording(name, (*channels, Channel("FMP", movements, FS_HZ)), meta)
    return SimulatedCtg(recording, baseline_bpm, tuple(peaks_s), active)


def variability_bpm(rng: np.random.Generator, arousal: Floats, population: Population) -> Floats:
    """`arousal` runs from 0 when quiet to 1 when active."""
    count, (quiet_bpm, added_bpm) = len(arousal), population.swings_bpm
    breathing = gaussian_filter1d(1.0 * (noise(rng, count, 0.001, 0.004) > 0.4), 10 * FS_HZ)
    return np.asarray(
        (quiet_bpm + added_bpm * arousal) * noise(rng, count, 0.012, 0.14) * rng.lognormal(0, 0.1)
        + population.ripple * (0.5 + 0.35 * arousal) * noise(rng, count, 0.14, 0.6) * rng.lognormal(0, 0.2)
        + population.ripple * 0.6 * breathing * noise(rng, count, 0.65, 0.9)
    )


def resting_toco(rng: np.random.Generator, count: int) -> Floats:
    return rng.uniform(8, 16) + 1.2 * noise(rng, count, 0.001, 0.02) + 0.5 * noise(rng, count, 0.2, 0.35)


def monitored(
    rng: np.random.Generator, fhr_bpm: Floats, toco: Floats, loss_wait_s: tuple[float, float]
) -> tuple[Channel, Channel]:
    """A monitor measures whole beats, in quarters of a bpm, and loses the signal now and then."""
    time_s, beat = np.arange(len(fhr_bpm)) / FS_HZ, np.cumsum(fhr_bpm / 60 / FS_HZ).astype(np.int64)
    fhr_bpm = np.round(fhr_bpm[np.searchsorted(beat, beat)] * 4) / 4
    for at_s in arrivals(rng, time_s[-1], 20, rng.uniform(*loss_wait_s)):
        fhr_bpm[(time_s >= at_s) & (time_s < at_s + rng.lognormal(0.7, 1.1))] = 0
    return Channel("FHR", fhr_bpm, FS_HZ, "bpm"), Channel("TOCO", np.round(toco * 2) / 2, FS_HZ)


def fields(rng: np.random.Generator, name: str, weeks: float) -> metadata.Metadata:
    return {
        metadata.SIMULATED: True,
        metadata.SUBJECT: name,
        metadata.GESTATIONAL_AGE: round(weeks * 7) / 7,
        metadata.SEX: str(rng.choice(["female", "male"])),
        metadata.MATERNAL_AGE: float(np.clip(rng.normal(31, 5), 18, 45).round()),
    }


def noise(rng: np.random.Generator, count: int, low_hz: float, high_hz: float) -> Floats:
    """Noise of unit SD whose power falls as 1/f inside a band with soft edges."""
    frequency_hz = np.fft.rfftfreq(count, 1 / FS_HZ)[1:]
    gain = (frequency_hz * (1 + (low_hz / frequency_hz) ** 6) * (1 + (frequency_hz / high_hz) ** 6)) ** -0.5
    noise = np.fft.irfft(np.fft.rfft(rng.normal(size=count)) * np.append(0, gain), count)
    return np.asarray(noise / noise.std())


def _active_state(rng: np.random.Generator, count: int, quiet_min: float) -> Mask:
    states, active = [np.zeros(0, np.bool_)], bool(rng.random() < 0.7)
    while sum(map(len, states)) < count:
        minutes = rng.uniform(0.6, 1.4) * (20 if active else quiet_min)
        states.append(np.full(int(minutes * 60 * FS_HZ), active))
        active = not active
    return np.concatenate(states)[:count]


def arrivals(rng: np.random.Generator, end_s: float, least_gap_s: float, mean_wait_s: float) -> list[float]:
    times_s = np.cumsum(least_gap_s + rng.exponential(mean_wait_s, int(end_s / least_gap_s) + 1))
    return [float(at_s) for at_s in times_s[times_s < end_s]]


def bump(time_s: Floats, peak_s: float, rise_s: float, fall_s: float) -> Floats:
    return np.exp(-0.5 * np.abs((time_s - peak_s) / np.where(time_s < peak_s, rise_s, fall_s)) ** 2.4)
