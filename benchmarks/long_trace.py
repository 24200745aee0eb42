"""The whole CTG analysis of a simulated trace, on one thread. The peer of a long trace is its first tenth."""

from dataclasses import replace
from functools import partial

import numpy as np
from harness import SCALE, report, timed
from threadpoolctl import threadpool_limits

from support.samples import analysed, simulated_signals

HOURS = 2.4 * SCALE
RUNS = 4

if __name__ == "__main__":
    fhr_bpm, toco = simulated_signals(minutes=60 * HOURS)
    fhr_bpm, tenth = np.where(fhr_bpm > 0, fhr_bpm, np.nan), slice(len(toco) // 10)
    work, size = "The whole CTG analysis", f"{HOURS:g} h"
    with threadpool_limits(1):
        ours = timed(partial(analysed, fhr_bpm, toco), RUNS, repeats=10 // SCALE or 1)
        if SCALE == 1:
            report(work, size, ours, within_s=0.1 * HOURS)
        else:
            part = timed(partial(analysed, fhr_bpm[tenth], toco[tenth]), RUNS, repeats=10)
            peer = replace(part, seconds=12 * part.seconds)
            report(work, size, ours, "12 times a tenth of it", peer, times_faster=1, within_mb=1000)
