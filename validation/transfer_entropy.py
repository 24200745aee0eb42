"""Transfer entropy of series whose truth is known: independent ones, Gaussian ones, and the thesis's Eq. 23."""

import numpy as np
from scipy.signal import lfilter

from perinata.core.coupling.transfer import BeatTransferSettings, analyse_transfer
from perinata.core.measures.transfer_entropy import TransferSettings, transfer_curves
from perinata.core.simulate.coupling import simulate_delayed_pair, simulate_oscillators

PAIRS, SERIES = 200, 8
FEEDBACKS = {"white": [1], "AR(1), 0.95": [1, -0.95], "rhythmic AR(2)": [1, -1.5, 0.85]}


def independent() -> None:
    rng, unlagged = np.random.default_rng(0), BeatTransferSettings(lags=0)
    found = {}
    for name, feedback in FEEDBACKS.items():
        pairs = lfilter([1], feedback, rng.standard_normal((PAIRS, 2, 500)))[..., 200:]
        found[name] = [transfer_curves(x, y, unlagged) for x, y in pairs]
    uncoupled = (simulate_oscillators(150, seed=seed).rhythms() for seed in range(PAIRS))
    found["heart and breathing"] = [analyse_transfer(each, unlagged).segments[0].curves for each in uncoupled]
    for name, curves in found.items():
        tests = [curve.significant[0] for both in curves for curve in both]
        print(f"Independent, {name}: {100 * np.mean(tests):.1f} % of {len(tests)} tests are significant")


def gaussian() -> None:
    sources, noises = np.random.default_rng(0).standard_normal((2, SERIES, 2000))
    targets = lfilter([1], [1, -0.5], np.roll(sources, 1, axis=1) + noises)
    for selection in ("auto", "published"):
        settings = TransferSettings(lags=0, selection=selection)
        found = [transfer_curves(x, y, settings)[0].te[0] for x, y in zip(sources, targets, strict=True)]
        print(f"{selection}: {np.mean(found):.3f} ({min(found):.3f} to {max(found):.3f}); true {np.log(2) / 2:.3f}")


def thesis() -> None:
    curves = [transfer_curves(*simulate_delayed_pair(300, seed), TransferSettings()) for seed in range(SERIES)]
    print("Eq. 23, forward and backward:", *np.mean([[each.te for each in both] for both in curves], 0).round(2))


if __name__ == "__main__":
    independent()
    gaussian()
    thesis()
