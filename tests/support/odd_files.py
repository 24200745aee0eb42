"""Files that do not say all that a reader needs."""

import numpy as np

from support.samples import simulated_signals


def unnamed_ecg():
    """A minute at 250 Hz, with no time and no telling name: breathing, then beats at 140 bpm."""
    time_s = np.arange(15_000) / 250
    beats = np.exp(-(((time_s % (60 / 140) - 0.2) / 0.008) ** 2)) + np.random.default_rng(0).normal(0, 0.01, 15_000)
    rows = (f"{breath:.3f},{beat:.3f}" for breath, beat in zip(np.sin(2 * np.pi * 0.7 * time_s), beats, strict=True))
    return "\n".join(["ch1,ch2", *rows, ""]).encode()


def unknown_layout(seed=0):
    """A CTG that defeats detection: its cells are parted by two colons, and the first time is the printer's."""
    fhr_bpm, toco = simulated_signals(seed, minutes=10)
    head = ["WARD MONITOR 3", "Channels::2::Rate::4::Mode::1", "Ref::Time::Offset::Trace::Press"]
    rows = (f"7::09:00:00::{250 * n}::{fhr}::{uc}" for n, (fhr, uc) in enumerate(zip(fhr_bpm, toco, strict=True)))
    return "\n".join([*head, *rows, ""])
