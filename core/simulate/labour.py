"""Simulated CTGs in labour, of each FIGO class. They are for tests and the demo, and say nothing of real fetuses."""

from dataclasses import dataclass

import numpy as np

from perinata.core import metadata
from perinata.core.ctg.signals import FS_HZ
from perinata.core.recording import Recording
from perinata.core.simulate.ctg import LIFELIKE, arrivals, bump, fields, monitored, noise, resting_toco, variability_bpm

COURSE_FIELD, CLASS_FIELD = "Simulated course", "Simulated class"


@dataclass(frozen=True)
class Dip:
    """A deceleration that comes with a contraction. Its fall and its return are the widths of half bells."""

    depth_bpm: float
    lag_s: float
    fall_s: float
    return_s: float


_VARIABLE, _LATE = Dip(42, 3, 7, 10), Dip(26, 40, 22, 25)


@dataclass(frozen=True)
class Course:
    """The class is that of the last half hour. The first 10 minutes have no decelerations."""

    figo: str
    baseline_bpm: float
    vigour: float
    dip: Dip | None = None
    last_fall_min: float = 0


COURSES = {
    "uneventful": Course("normal", 135, 0.75),
    "tachycardia": Course("suspicious", 170, 0.7),
    "variable decelerations": Course("suspicious", 142, 0.7, _VARIABLE),
    "late decelerations": Course("pathological", 155, 0.2, _LATE),
    "bradycardia at the end": Course("pathological", 145, 0.7, _VARIABLE, last_fall_min=8),
}


@dataclass(frozen=True)
class SimulatedLabour:
    recording: Recording
    contraction_peaks_s: tuple[float, ...]
    deceleration_nadirs_s: tuple[float, ...]


def simulate_labour(name: str, course_name: str, seed: int, minutes: float = 60) -> SimulatedLabour:
    rng, course = np.random.default_rng(seed), COURSES[course_name]
    time_s = np.arange(round(minutes * 60 * FS_HZ)) / FS_HZ
    count, toco = len(time_s), resting_toco(rng, len(time_s))
    fhr_bpm = course.baseline_bpm + rng.uniform(-3, 3) + 1.5 * noise(rng, count, 0.0003, 0.002)
    fhr_bpm += course.vigour * variability_bpm(rng, np.full(count, 0.5), LIFELIKE) + rng.normal(0, 0.2, count)

    peaks_s, nadirs_s, belt = arrivals(rng, time_s[-1] - 60, 135, 25), [], rng.uniform(30, 70)
    for at_s in peaks_s:
        swell = bump(time_s, at_s, rng.uniform(16, 22), rng.uniform(20, 26))
        toco += belt * rng.uniform(0.7, 1.2) * swell + 1.5 * swell * rng.normal(size=count)
        if (dip := course.dip) and at_s > 600 and rng.random() < 0.92:
            nadirs_s.append(at_s + dip.lag_s + rng.uniform(-6, 6))
            fhr_bpm -= dip.depth_bpm * rng.uniform(0.8, 1.2) * bump(time_s, nadirs_s[-1], dip.fall_s, dip.return_s)
        elif course.figo == "normal" and rng.random() < 0.35:
            fhr_bpm += rng.uniform(18, 26) * bump(time_s, at_s + rng.uniform(-60, 60), 9, 16)
    if course.last_fall_min:
        fallen = np.clip((time_s - time_s[-1] + 60 * course.last_fall_min) / 45, 0, 1)
        fhr_bpm += fallen * (80 + 0.3 * (fhr_bpm - course.baseline_bpm) - fhr_bpm)

    channels = monitored(rng, fhr_bpm, toco, loss_wait_s=(40, 120))
    own = {metadata.STAGE: metadata.LABOUR, COURSE_FIELD: course_name, CLASS_FIELD: course.figo}
    recording = Recording(name, channels, fields(rng, name, rng.uniform(38, 41.5)) | own)
    return SimulatedLabour(recording, tuple(peaks_s), tuple(nadirs_s))
