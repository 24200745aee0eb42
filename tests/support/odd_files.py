"""Files that do not say all that a reader needs."""

import numpy as np


def unnamed_ecg():
    """A minute at 250 Hz, with no time and no telling name: breathing, then beats at 140 bpm."""
    time_s = np.arange(15_000) / 250
    beats = np.exp(-(((time_s % (60 / 140) - 0.2) / 0.008) ** 2)) + np.random.default_rng(0).normal(0, 0.01, 15_000)
    rows = (f"{breath:.3f},{beat:.3f}" for breath, beat in zip(np.sin(2 * np.pi * 0.7 * time_s), beats, strict=True))
    return "\n".join(["ch1,ch2", *rows, ""]).encode()
