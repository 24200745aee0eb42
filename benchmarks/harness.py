"""What every benchmark shares: one way to measure, and one row of the table for each figure.

A script takes its size from `SCALE` (its first argument: 1 is the usual size, 10 is ten times it).
"""

import resource
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

SCALE = int(sys.argv[1]) if sys.argv[1:] and sys.argv[1].isdigit() else 1
COLUMNS = ("Work", "Size", "Time", "Peer", "Ratio", "Peak memory", "Target", "Met")


@dataclass(frozen=True)
class Timing:
    seconds: float
    peak_mb: float | None = None  # of the whole process, with its libraries and the input
    result: Any = None


def timed(work, runs=1, clock=time.process_time, *, repeats=1):
    """The least time of `runs`. The default clock counts CPU time, which other programs disturb least.

    It may tick only every 10 ms, so a run of brief work is the mean of `repeats`.
    """
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")  # Linux then forgets the earlier peak
    times_s = []
    for _ in range(runs):
        start = clock()
        for _ in range(repeats):
            result = work()
        times_s.append((clock() - start) / repeats)
    return Timing(min(times_s), _peak_mb(), result)


def report(work, size, ours, peer_name=None, peer=None, *, times_faster=None, within_s=None, within_mb=None):
    """Print one row. Give a target only where it is promised: most hold for the usual size alone."""
    ratio = peer.seconds / ours.seconds if peer else None
    targets = {}
    if times_faster:
        targets[f"{times_faster:g} ×"] = ratio >= times_faster
    if within_s:
        targets[f"{within_s:g} s"] = ours.seconds <= within_s
    if within_mb:
        targets[f"{within_mb:,} MB"] = ours.peak_mb <= within_mb
    print_row(
        work,
        size,
        f"{ours.seconds:.3g} s",
        peer_name or "",
        f"{ratio:.3g} ×" if peer else "",
        f"{ours.peak_mb:,.0f} MB" if ours.peak_mb else "",
        ", ".join(targets),
        ("yes" if all(targets.values()) else "**no**") if targets else "",
    )


def print_row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def _peak_mb():
    with suppress(OSError):
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6  # macOS counts bytes


if __name__ == "__main__":
    print_row(*COLUMNS)
    print_row(*["---"] * len(COLUMNS))
