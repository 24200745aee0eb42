"""Transfer entropy against the same estimator on SciPy's k-d trees. Unequal results are an error."""

import os
import time
from functools import partial
from unittest import mock

import numpy as np
from harness import SCALE, report, timed
from threadpoolctl import threadpool_limits

from perinata.core.measures import transfer_entropy
from perinata.core.measures.information import Information, as_levels
from perinata.core.measures.transfer_entropy import TransferSettings, transfer_curves
from perinata.core.simulate.coupling import simulate_delayed_pair
from support.plain_information import PlainInformation

BEATS, CANDIDATES, SURROGATES = 300 * SCALE, 20, 100
SIZE = f"{BEATS:,} beats"
GIVEN = ([], [1], [1, 4], [1, 4, 0])
"""As the embedding of y takes its steps."""


def four_steps(kind, target, delayed):
    """Each with its preparation."""
    steps = (kind(target, delayed[:, given], 10) for given in GIVEN)
    return np.hstack([step.in_each(part) for step in steps for part in np.split(delayed, [CANDIDATES], axis=1)])


def estimator(x, y):
    rng = np.random.default_rng(0)
    source, target = as_levels(x, rng), as_levels(y, rng)
    delayed = np.column_stack([np.roll(source, 1 + delay) for delay in range(CANDIDATES + SURROGATES)])
    work = f"Conditional information, {len(GIVEN) * delayed.shape[1]} estimates"
    ours = timed(partial(four_steps, Information, target, delayed), 20 // SCALE + 1)
    if SCALE > 1:
        return report(work, SIZE, ours)
    peer = timed(partial(four_steps, PlainInformation, target, delayed), 2)
    np.testing.assert_allclose(ours.result, peer.result, atol=1e-10)
    return report(work, SIZE, ours, "SciPy's k-d trees", peer, times_faster=60)


def curves(x, y):
    work, both_ways = (
        "Transfer entropy both ways, 16 lags with tests",
        partial(transfer_curves, x, y, TransferSettings()),
    )
    cores = os.cpu_count()
    threaded = timed(partial(both_ways, cores), 3 if SCALE == 1 else 1, time.perf_counter)
    if SCALE > 1:
        return report(f"{work}, on {cores} threads", SIZE, threaded)
    ours = timed(both_ways, 3)
    with mock.patch.object(transfer_entropy, "Information", PlainInformation):
        peer = timed(both_ways)
    assert threaded.result == ours.result
    for found, expected in zip(ours.result, peer.result, strict=True):
        np.testing.assert_allclose(found.te, expected.te, atol=1e-10)
        assert (found.source_delays, found.significant) == (expected.source_delays, expected.significant)
    report(work, SIZE, ours, "SciPy's k-d trees", peer, times_faster=20)
    return report(f"{work}, on {cores} threads", SIZE, threaded, "One thread", ours)


if __name__ == "__main__":
    with threadpool_limits(1):
        pair = simulate_delayed_pair(BEATS, seed=0)
        estimator(*pair)
        curves(*pair)
