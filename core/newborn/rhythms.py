"""Beats, breathing and sleep states: what every later analysis of an ECG starts from."""

from dataclasses import dataclass, field

import numpy as np

from perinata.core.arrays import Floats, Mask
from perinata.core.recording import Annotation

ACTIVE, QUIET, UNKNOWN = "active", "quiet", "unknown"
AWAKE = "awake"
"""Only ever from a user's codes. It is left out of the segments."""
STATES = {ACTIVE: "Active sleep", QUIET: "Quiet sleep", AWAKE: "Awake", UNKNOWN: "Unknown state"}


def no_spans() -> Floats:
    """Spans are rows of a start and an end in seconds."""
    return np.empty((0, 2))


@dataclass(frozen=True)
class State:
    start_s: float
    end_s: float
    name: str


@dataclass(frozen=True)
class Breathing:
    signal: Floats
    """Low-passed and at a rate fit for phase, from the start of the recording. Lost signal is NaN."""
    fs_hz: float
    breaths_s: Floats
    """The peaks of inspiration."""
    normal: Mask
    """For each interval between breaths: it spans no gap, and is within the population's limits."""


@dataclass(frozen=True)
class Rhythms:
    duration_s: float
    population: str
    beats_s: Floats
    """All that were detected, with the reviewers' edits."""
    unbroken: Mask
    """For each interval between beats: it spans no lost signal and no rejected stretch."""
    normal: Mask
    """For each interval: it is unbroken, and within the population's limits."""
    breathing: Breathing | None = None
    states: tuple[State, ...] = ()
    """They cover the recording."""
    annotations: tuple[Annotation, ...] = ()
    warnings: tuple[str, ...] = ()
    lost_s: Floats = field(default_factory=no_spans)
    """Where the ECG is missing, flat or only noise, or a list of beats has a gap."""
    rejected_s: Floats = field(default_factory=no_spans)
    """What reviewers rejected."""
    states_from: str = ""
    """A sentence on how the states were found."""
