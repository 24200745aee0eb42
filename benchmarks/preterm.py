"""The Morlet scalogram against PyWavelets', and `perinata preterm` as a recording grows, on one thread.

Give it a file of RR intervals in ms under one heading, or it simulates 19 hours.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pywt
from threadpoolctl import threadpool_limits

from perinata.core.measures.time_frequency import MORLET_OMEGA, scalogram
from perinata.core.simulate.preterm import simulate_beats
from support.preterm import beats_of, planted_rr, rr_file

FS = 6
TIME = np.arange(600 * FS) / FS
CENTRE = MORLET_OMEGA / (2 * np.pi)
TONES_HZ = (0.03, 0.12, 0.5, 1.0)


def processor_s(work, repeats=20):
    work()
    start = time.process_time()
    for _ in range(repeats):
        work()
    return (time.process_time() - start) / repeats


def against_pywavelets():
    """Both at every sample, with the same wavelet at the same frequencies."""
    edges_hz = scalogram(TIME, FS).edges_hz
    all_hz = np.sqrt(edges_hz[1:] * edges_hz[:-1])
    scales = CENTRE * FS / all_hz

    def theirs(values, precision, scales=scales):
        return np.abs(pywt.cwt(values, scales, f"cmor2.0-{CENTRE}", method="fft", precision=precision)[0]) ** 2

    def error_pct(power_of):
        """The furthest that a tone's spectrum, scaled to a sum of 1, lies from the closed form, over its peak."""
        worst = 0
        for hz in TONES_HZ:
            exact, found = np.exp(-((MORLET_OMEGA * (hz / all_hz - 1)) ** 2)), power_of(np.sin(2 * np.pi * hz * TIME))
            near = exact > 1e-6
            exact, found = exact[near] / exact[near].sum(), found[near, 1800] / found[near, 1800].sum()
            worst = max(worst, np.abs(found - exact).max() / exact.max())
        return 100 * worst

    values = np.random.default_rng(0).normal(size=len(TIME))
    ours_s, error = processor_s(lambda: scalogram(values, FS), 100), error_pct(lambda x: scalogram(x, FS).power)
    print(f"{len(scales)} scales of 10 minutes: {1000 * ours_s:.1f} ms, error {error:.3f} %")
    each_second_s = processor_s(lambda: scalogram(values, FS, FS), 200)
    print(f"  at each second, as the analysis takes it: {1000 * each_second_s:.2f} ms")
    for precision in (10, 12, 16):
        theirs_s = processor_s(lambda precision=precision: theirs(values, precision))
        error = error_pct(lambda x, precision=precision: theirs(x, precision) / scales[:, None])
        print(
            f"PyWavelets at precision {precision}: {1000 * theirs_s:.1f} ms, error {error:.3f} %; "
            f"{theirs_s / ours_s:.1f} × ours (target at least 5)"
        )


def command_cost(beats_s):
    """The processor's time and the peak memory of the whole command, with its start."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "rr.csv").write_bytes(rr_file(beats_s))
        command = [sys.executable, "-m", "perinata", "preterm", path, "--json"]
        child = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | {"OMP_NUM_THREADS": "1"})
        _, status, usage = os.wait4(child.pid, 0)
    assert status == 0
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def as_it_grows(rr_s):
    start_s = command_cost(beats_of(rr_s[:4000]))[0]
    print(f"Starting the command, with 25 minutes: {start_s:.1f} s")
    for times in (0.5, 1, 2, 4):
        beats_s = planted_rr(np.resize(rr_s, round(times * len(rr_s))), count=round(30 * times))[0]
        (time_s, peak_mb), hours = command_cost(beats_s), beats_s[-1] / 3600
        print(f"{hours:5.1f} h: {time_s:.1f} s and {peak_mb:.0f} MB; {(time_s - start_s) / hours:.3f} s an hour more")
    print("The targets for 19 h are 30 s and 1000 MB.")


if __name__ == "__main__":
    with threadpool_limits(1):
        against_pywavelets()
    as_it_grows(np.loadtxt(sys.argv[1], skiprows=1) / 1000 if sys.argv[1:] else np.diff(simulate_beats(19 * 60)))
