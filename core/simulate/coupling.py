"""Series and rhythms whose coupling is known."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import signal

from perinata.core.arrays import Floats
from perinata.core.measures.phase import TURN
from perinata.core.newborn.rhythms import QUIET, Breathing, Rhythms, State
from perinata.core.recording import Channel
from perinata.core.simulate.ecg import simulate_ecg

_SETTLING = 200
_STEP_HZ, _BREATHING_HZ = 100, 25
_WANDER_S = 8


def simulate_delayed_pair(count: int, seed: int) -> tuple[Floats, Floats]:
    """Pini 2020, Eq. 23: a rhythm X drives Y at delays 1, 2 and 5, and Y acts weakly back at delay 1."""
    radius, frequency, drive, feedback = 0.8, 0.1, 0.5, 0.07
    a1, a2 = 2 * radius * math.cos(2 * math.pi * frequency), -(radius**2)
    x, y = np.random.default_rng(seed).standard_normal((2, count + _SETTLING))
    for n in range(5, len(x)):
        x[n] += a1 * x[n - 1] + a2 * x[n - 2] + feedback * y[n - 1]
        y[n] += drive * (x[n - 1] + x[n - 2] + x[n - 5])
    return x[_SETTLING:], y[_SETTLING:]


@dataclass(frozen=True)
class Oscillators:
    beats_s: Floats
    breaths_s: Floats
    breathing: Floats
    duration_s: float

    def channels(self, ecg_hz: float = 250) -> tuple[Channel, Channel]:
        ecg = simulate_ecg(self.beats_s, ecg_hz, self.duration_s)
        return Channel("ECG", ecg, ecg_hz, "mV"), Channel("Resp", self.breathing, _BREATHING_HZ)

    def rhythms(self) -> Rhythms:
        """As a faultless detector would find them, in quiet sleep."""
        whole, breaths = (np.ones(len(marks_s) - 1, dtype=np.bool_) for marks_s in (self.beats_s, self.breaths_s))
        breathing = Breathing(self.breathing, _BREATHING_HZ, self.breaths_s, breaths)
        states = (State(0, self.duration_s, QUIET),)
        return Rhythms(self.duration_s, "newborn", self.beats_s, whole, whole, breathing, states)


def simulate_oscillators(
    duration_s: float,
    *,
    heart_hz: float = 2.1,
    breathing_hz: float = 0.62,
    ratio: tuple[int, int] = (3, 1),
    locking: float = 0,
    to_heart: float | tuple[float, float] = 0,
    tilt_s: float = math.inf,
    to_breathing: float = 0,
    wander: float = 0.05,
    seed: int = 0,
) -> Oscillators:
    """Two noisy phases whose rates wander. The couplings are in rad/s.

    `locking` pulls the heart to `ratio` beats to breaths. `to_heart` speeds it in inspiration, and may have a value
    for before `tilt_s` and one for after. `to_breathing` lets each beat nudge the breathing.
    `wander` is the SD of the breathing rate, as a share.
    """
    rng, (n, m), count = np.random.default_rng(seed), ratio, round(duration_s * _STEP_HZ)
    memory = math.exp(-1 / (_WANDER_S * _STEP_HZ))
    drifts = signal.lfilter([math.sqrt(1 - memory**2)], [1, -memory], rng.standard_normal((2, count)))
    jitter = rng.standard_normal((2, count)) * math.sqrt(_STEP_HZ)
    heart_speeds = TURN * heart_hz * (1 + 0.3 * wander * drifts[0]) + 0.06 * jitter[0]
    breath_speeds = TURN * breathing_hz * (1 + wander * drifts[1]) + 0.06 * jitter[1]
    phases, heart, breath = [], rng.uniform(0, TURN), rng.uniform(0, TURN)
    for step, (heart_speed, breath_speed) in enumerate(zip(heart_speeds.tolist(), breath_speeds.tolist(), strict=True)):
        phases.append((heart, breath))
        swing = to_heart[step > tilt_s * _STEP_HZ] if isinstance(to_heart, tuple) else to_heart
        heart_speed += locking * math.sin(n * breath - m * heart) + swing * math.cos(breath)
        breath_speed += to_breathing * math.sin(heart)
        heart, breath = heart + heart_speed / _STEP_HZ, breath + breath_speed / _STEP_HZ
    hearts, breaths = np.array(phases).T
    wave = np.cos(breaths[:: _STEP_HZ // _BREATHING_HZ])
    return Oscillators(
        _whole_turns_s(hearts), _whole_turns_s(breaths), wave + rng.normal(0, 0.01, len(wave)), duration_s
    )


def _whole_turns_s(phase: Floats) -> Floats:
    turns = np.maximum.accumulate(phase) / TURN
    return np.asarray(np.interp(np.arange(1, turns[-1]), turns, np.arange(len(turns)) / _STEP_HZ))
