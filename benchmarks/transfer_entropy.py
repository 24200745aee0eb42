"""Transfer entropy against the same estimator on SciPy's k-d trees, on one thread. Unequal results are an error."""

import os
import time
from unittest import mock

import numpy as np
from threadpoolctl import threadpool_limits

from perinata.core.measures import transfer_entropy
from perinata.core.measures.information import Information, as_levels
from perinata.core.measures.transfer_entropy import TransferSettings, transfer_curves
from perinata.core.simulate.coupling import simulate_delayed_pair
from support.plain_information import PlainInformation

ESTIMATOR_TARGET, CURVE_TARGET = 60, 20
BEATS, ESTIMATES_IN_A_STEP = 300, 120


def timed(work, runs=1, clock=time.process_time):
    """The result, and the least time."""
    times_s = []
    for _ in range(runs):
        start = clock()
        result = work()
        times_s.append(clock() - start)
    return result, min(times_s)


def steps(x, y):
    """As the embedding of y takes them: with no delay given, then one, two and three, each with its preparation."""
    rng = np.random.default_rng(0)
    source, target = as_levels(x, rng), as_levels(y, rng)
    delayed = np.column_stack([np.roll(source, delay) for delay in range(1, ESTIMATES_IN_A_STEP + 1)])
    totals_s = np.zeros(2)
    for given in ([], [1], [1, 4], [1, 4, 0]):

        def step(kind, given=given):
            information = kind(target, delayed[:, given], 10)
            return np.concatenate([information.in_each(part) for part in np.split(delayed, [20], axis=1)])

        (found, ours_s), (expected, peer_s) = (
            timed(lambda: step(Information), 5),
            timed(lambda: step(PlainInformation), 2),
        )
        np.testing.assert_allclose(found, expected, atol=1e-10)
        totals_s += ours_s, peer_s
        print(f"  {len(given)} given: {1e6 * ours_s / ESTIMATES_IN_A_STEP:3.0f} µs each, {peer_s / ours_s:4.0f} ×")
    print(f"Estimator: {totals_s[1] / totals_s[0]:.0f} × the k-d trees' speed (target {ESTIMATOR_TARGET})")


def curves(x, y):
    settings, cores = TransferSettings(), os.cpu_count()
    found, ours_s = timed(lambda: transfer_curves(x, y, settings), 3)
    with mock.patch.object(transfer_entropy, "Information", PlainInformation):
        expected, peer_s = timed(lambda: transfer_curves(x, y, settings))
    for ours, peer in zip(found, expected, strict=True):
        np.testing.assert_allclose(ours.te, peer.te, atol=1e-10)
        assert (ours.source_delays, ours.significant) == (peer.source_delays, peer.significant)
    print(f"Both curves, with tests: {ours_s:.2f} s, {peer_s / ours_s:.0f} × (target {CURVE_TARGET})")
    threaded, wall_s = timed(lambda: transfer_curves(x, y, settings, cores), 3, time.perf_counter)
    assert threaded == found
    print(f"On {cores} threads: {wall_s:.2f} s by the wall clock, with the same result")


if __name__ == "__main__":
    with threadpool_limits(1):
        pair = simulate_delayed_pair(BEATS, seed=0)
        steps(*pair)
        curves(*pair)
