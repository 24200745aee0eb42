"""Locking and direction of simulated oscillators, written as an ECG with noisy breathing and then detected."""

from dataclasses import replace
from typing import Any

import numpy as np

from perinata.core.coupling.feature_list import EITHER, RATIOS
from perinata.core.coupling.synchrony import SegmentSynchrony, SynchronySettings, analyse_synchrony
from perinata.core.newborn.detection import detect, rhythms_from
from perinata.core.newborn.settings import EcgSettings
from perinata.core.recording import Recording
from perinata.core.simulate.coupling import simulate_oscillators

SEEDS = range(10)
NOISES = (0, 0.05, 0.2)
"""Of the breathing's amplitude, white at 25 Hz."""
COUPLINGS = {"to_heart": -1, "to_breathing": 1}


def measured(seed: int, noise: float = 0.05, **planted: Any) -> SegmentSynchrony:
    pair = simulate_oscillators(180, seed=seed, **planted)
    pair = replace(pair, breathing=np.random.default_rng(seed).normal(pair.breathing, noise))
    rhythms = rhythms_from(detect(Recording("simulated", pair.channels())), EcgSettings("preterm"))
    return analyse_synchrony(rhythms, SynchronySettings()).segments[0]


def ratios() -> None:
    for ratio, (n, m) in RATIOS.items():
        found = measured(0, ratio=(n, m), breathing_hz=2.1 * m / n, locking=6, wander=0.15)
        best = max(RATIOS, key=found.sync_pct.__getitem__)
        print(f"Planted {ratio}: {best}, {found.sync_pct[best]:.0f} % against {found.chance_pct[best]:.0f} % by chance")


def uncoupled() -> None:
    found = [measured(seed, breathing_hz=rate_hz) for seed in SEEDS for rate_hz in (0.62, 0.7, 0.84)]
    excess = [each.sync_pct[EITHER] - each.chance_pct[EITHER] for each in found]
    print(
        f"Uncoupled: locked {np.mean([each.sync_pct[EITHER] for each in found]):.0f} % of the time, "
        f"excess {np.mean(excess):.1f} (SD {np.std(excess, ddof=1):.1f}); "
        f"a clear direction in {sum(each.doubt is None for each in found)} of {len(found)}"
    )


def directions() -> None:
    for coupling, sign in COUPLINGS.items():
        for noise in NOISES:
            found = [measured(seed, noise, **{coupling: 0.4}) for seed in SEEDS]
            wrong = [each for each in found if sign * each.model.directionality <= 0]
            print(
                f"{coupling}, noise {noise}: d = {np.mean([each.model.directionality for each in found]):.2f}; "
                f"wrong sign in {len(wrong)} of {len(found)}, undoubted in {sum(not each.doubt for each in wrong)}"
            )


if __name__ == "__main__":
    ratios()
    uncoupled()
    directions()
