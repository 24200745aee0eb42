"""Beat detection against sleepecg's on one thread, and the memory that `perinata ecg` needs for 24 hours at 500 Hz."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import sleepecg
from threadpoolctl import threadpool_limits

from perinata.core.newborn.beats import detect_beats
from support.ecgs import steady_ecg, write_long_edf

RUNS = 7
CASES = ((125, 1800), (250, 180), (250, 1800), (360, 1800), (500, 3600), (1000, 300), (2000, 1800))


def processor_s(detect, ecg, fs_hz):
    """Short signals are repeated, since this clock may tick only every 10 ms."""
    repeats, start = max(4_000_000 // len(ecg), 1), time.process_time()
    for _ in range(repeats):
        detect(ecg, fs_hz)
    return (time.process_time() - start) / repeats


def speed():
    for fs_hz, duration_s in CASES:
        ecg = steady_ecg(fs_hz, duration_s, noise_mv=0.03)[0]
        times_s = [
            [processor_s(each, ecg, fs_hz) for each in (detect_beats, sleepecg.detect_heartbeats)] for _ in range(RUNS)
        ]
        own_s, peer_s = np.min(times_s, axis=0)
        ratio = f"{peer_s / own_s:.2f} × as fast as sleepecg (target 1)"
        print(f"{duration_s:5} s at {fs_hz:4} Hz: {1000 * own_s:6.1f} ms, {ratio}")


def memory():
    with tempfile.TemporaryDirectory() as folder:
        path = write_long_edf(Path(folder) / "day.edf", hours=24)
        command = subprocess.Popen([sys.executable, "-m", "perinata", "ecg", path, "--json"], stdout=subprocess.PIPE)
        beats = len(json.load(command.stdout)["beats_s"])
        usage = os.wait4(command.pid, 0)[2]
    peak_mb, time_s = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3), usage.ru_utime + usage.ru_stime
    print(f"24 h at 500 Hz: {beats:,} beats in {time_s:.1f} s and {peak_mb:.0f} MB (target under 1500)")


if __name__ == "__main__":
    with threadpool_limits(1):
        memory()
        speed()
