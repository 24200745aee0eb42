"""How soon the command answers, by the wall clock. The peer is Python importing only the libraries that it needs."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

from harness import SCALE, report, timed

MINUTES = 90 * SCALE
# Written by a process of its own, since a child's peak memory starts at its parent's.
WRITE = "import sys; from support.samples import ctg_csv; sys.stdout.buffer.write(ctg_csv(minutes=int(sys.argv[1])))"


def peak_mb(*arguments):
    quiet = [(os.POSIX_SPAWN_OPEN, stream, os.devnull, os.O_WRONLY, 0) for stream in (1, 2)]
    child = os.posix_spawn(sys.executable, [sys.executable, *arguments], os.environ, file_actions=quiet)
    _, status, usage = os.wait4(child, 0)
    assert status == 0, arguments
    return usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def python(*arguments, runs=5):
    found = timed(partial(peak_mb, *arguments), runs, time.perf_counter)
    return replace(found, peak_mb=found.result)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        trace, size, usual = Path(folder) / "trace.csv", f"{MINUTES} min", SCALE == 1
        trace.write_bytes(subprocess.check_output([sys.executable, "-c", WRITE, str(MINUTES)]))
        ctg = partial(python, "-m", "perinata", "ctg", trace, "--json")
        if usual:
            ours, peer = python("-m", "perinata", "--help"), python("-c", "import typer")
            report("`perinata --help`", "", ours, "Importing Typer", peer, within_s=0.3)
            os.environ["NUMBA_CACHE_DIR"] = folder
            report("`perinata ctg`, the first time, which compiles its kernels", size, ctg(runs=1))
        peer = python("-c", "import numba, scipy.fft, scipy.linalg, scipy.ndimage")
        report("`perinata ctg`", size, ctg(), "Importing SciPy and Numba", peer, within_s=2 if usual else None)
