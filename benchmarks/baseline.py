"""WMFB against a plain NumPy version, and the cost of the steps before the features. Unequal results are an error."""

from functools import partial

import numpy as np
from harness import SCALE, report, timed
from threadpoolctl import threadpool_limits

from perinata.core.ctg.events import find_heart_rate_events
from perinata.core.ctg.false_signal import find_false_signal
from perinata.core.ctg.settings import CtgSettings
from perinata.core.ctg.wmfb import anchored_baseline, wmfb_baseline
from support.plain_wmfb import plain_wmfb
from support.samples import simulated_signals

RUNS = 5
REPEATS = 20 // SCALE + 1


def before_the_features(fhr_bpm):
    find_false_signal(fhr_bpm, None)
    return find_heart_rate_events(fhr_bpm, anchored_baseline(fhr_bpm), CtgSettings())


if __name__ == "__main__":
    fhr_bpm, size = simulated_signals(minutes=60 * SCALE)[0], f"{SCALE} h"
    fhr_bpm = np.where(fhr_bpm > 0, fhr_bpm, np.nan)
    with threadpool_limits(1):
        ours = timed(partial(wmfb_baseline, fhr_bpm), RUNS, repeats=REPEATS)
        steps = timed(partial(before_the_features, fhr_bpm), RUNS, repeats=REPEATS)
        peer = timed(partial(plain_wmfb, fhr_bpm), RUNS)
    np.testing.assert_allclose(ours.result, peer.result, atol=1e-6, rtol=0)
    report("WMFB baseline", size, ours, "Plain NumPy", peer, times_faster=5)
    report("False signal, default baseline and events", size, steps)
