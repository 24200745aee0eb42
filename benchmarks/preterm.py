"""`perinata preterm` on simulated intervals, and the Morlet scalogram against PyWavelets', on one thread."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pywt
from harness import SCALE, Timing, report, timed
from threadpoolctl import threadpool_limits

from perinata.core.measures.time_frequency import MORLET_OMEGA, scalogram
from perinata.core.simulate.preterm import simulate_beats
from support.preterm import planted_rr, rr_file

FS = 6
CENTRE = MORLET_OMEGA / (2 * np.pi)
TONES_HZ = (0.03, 0.12, 0.5, 1.0)


def whole_command(hours):
    """The processor's time and the peak memory, with Python's start. There are 1.5 bradycardias an hour."""
    rr_s = np.diff(simulate_beats(60))
    beats_s = planted_rr(np.tile(rr_s, hours), count=round(1.5 * hours))[0]
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "rr.csv").write_bytes(rr_file(beats_s))
        command = [sys.executable, "-m", "perinata", "preterm", path, "--json"]
        child = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | {"OMP_NUM_THREADS": "1"})
        _, status, usage = os.wait4(child.pid, 0)
    assert status == 0
    return Timing(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))


def against_pywavelets(minutes, windows):
    """Both in single precision, at every sample, with the same wavelet at the same frequencies."""
    time_s = np.arange(60 * minutes * FS) / FS
    edges_hz = scalogram(time_s, FS).edges_hz
    all_hz = np.sqrt(edges_hz[1:] * edges_hz[:-1])
    scales = CENTRE * FS / all_hz

    def ours(values):
        return scalogram(values, FS).power

    def theirs(values):
        coefficients = pywt.cwt(values.astype(np.float32), scales, f"cmor2.0-{CENTRE}", method="fft")[0]
        return np.abs(coefficients) ** 2 / scales[:, None]

    def error_pct(power_of):
        """The furthest that a tone's spectrum, scaled to a sum of 1, lies from the closed form, over its peak."""
        errors = []
        for hz in TONES_HZ:
            exact = np.exp(-((MORLET_OMEGA * (hz / all_hz - 1)) ** 2))
            near = exact > 1e-6
            exact, found = exact[near], power_of(np.sin(2 * np.pi * hz * time_s))[near, len(time_s) // 2]
            errors.append(np.abs(found * exact.sum() / found.sum() - exact).max() / exact.max())
        return 100 * max(errors)

    series = np.random.default_rng(0).normal(size=(windows, len(time_s)))
    own, peer = (timed(lambda each=each: [each(row).sum() for row in series], runs=3) for each in (ours, theirs))
    own_pct, peer_pct = error_pct(ours), error_pct(theirs)
    assert own_pct <= peer_pct
    work, size = f"Wavelet spectrum, error {own_pct:.1g} %", f"{windows} × {minutes} min"
    report(work, size, own, f"PyWavelets, error {peer_pct:.1g} %", peer, times_faster=5)


if __name__ == "__main__":
    targets = {"within_s": 30, "within_mb": 1000} if SCALE == 1 else {}
    report("`perinata preterm`", f"{19 * SCALE} h of RR", whole_command(19 * SCALE), **targets)
    with threadpool_limits(1):
        against_pywavelets(10, 20 * SCALE)
