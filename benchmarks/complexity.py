"""Entropies and Lempel-Ziv complexity against NeuroKit2, on one thread. Unequal results are an error."""

import neurokit2
import numpy as np
from harness import SCALE, report, timed
from threadpoolctl import threadpool_limits

from perinata.core.measures import lempel_ziv
from perinata.core.measures.entropy import entropies, multiscale_entropy
from support.samples import simulated_signals

WINDOW, HOUR = 360, 7200
SCALES = range(1, 11)


def our_entropies(rr_ms):
    return entropies(rr_ms, 1, 0.1 * rr_ms.std(ddof=1))


def peer_entropies(rr_ms):
    options = {"dimension": 1, "tolerance": 0.1 * rr_ms.std(ddof=1)}
    return neurokit2.entropy_approximate(rr_ms, **options)[0], neurokit2.entropy_sample(rr_ms, **options)[0]


def our_multiscale(rr_ms):
    return multiscale_entropy(rr_ms, SCALES, 0.15 * rr_ms.std(ddof=1))


def peer_multiscale(rr_ms):
    options = {"scale": list(SCALES), "dimension": 2, "tolerance": 0.15 * rr_ms.std(ddof=1)}
    return neurokit2.entropy_multiscale(rr_ms, **options)[1]["Value"]


def our_lempel_ziv(rr_ms):
    return lempel_ziv.complexity(lempel_ziv.code_changes(rr_ms, 2), 2)


def peer_lempel_ziv(rr_ms):
    return neurokit2.complexity_lempelziv((np.diff(rr_ms) > 0).astype(int), symbolize=None)[0]


def compare(work, size, ours, peer, series):
    found = timed(lambda: list(map(ours, series)), 3, repeats=30 // SCALE)
    if peer is None:
        return report(work, size, found)
    expected = timed(lambda: list(map(peer, series)), 2)
    np.testing.assert_allclose(found.result, expected.result, rtol=1e-9)
    return report(work, size, found, "NeuroKit2", expected, times_faster=20)


if __name__ == "__main__":
    fhr_bpm = simulated_signals(minutes=65 * SCALE)[0][::2]
    rr_ms = 60_000 / fhr_bpm[fhr_bpm > 0][: HOUR * SCALE]
    windows, usual = list(rr_ms.reshape(-1, WINDOW)), SCALE == 1
    in_windows, whole = f"{len(windows)} windows of 3 min", f"{SCALE} h"
    with threadpool_limits(1):
        compare("ApEn and SampEn", in_windows, our_entropies, peer_entropies, windows)
        compare("Lempel-Ziv", in_windows, our_lempel_ziv, peer_lempel_ziv, windows)
        # NeuroKit2 would take minutes over ten hours in one piece.
        compare("ApEn and SampEn", whole, our_entropies, peer_entropies if usual else None, [rr_ms])
        compare("Multiscale entropy", whole, our_multiscale, peer_multiscale if usual else None, [rr_ms])
