"""How often independent pairs are significant, and how near long Gaussian series come to the closed form."""

import numpy as np
from scipy.signal import lfilter

from perinata.core.measures.transfer_entropy import TransferSettings, transfer_curves
from perinata.core.simulate.coupling import simulate_delayed_pair

PAIRS, SERIES = 300, 8
FEEDBACKS = {"white": [1], "AR(1), 0.95": [1, -0.95], "rhythmic AR(2)": [1, -1.5, 0.85]}


def main() -> None:
    rng, unlagged = np.random.default_rng(0), TransferSettings(lags=0)
    for name, feedback in FEEDBACKS.items():
        pairs = lfilter([1], feedback, rng.standard_normal((PAIRS, 2, 500)))[..., 200:]
        tests = [curve.significant[0] for x, y in pairs for curve in transfer_curves(x, y, unlagged)]
        print(f"Independent, {name}: {100 * np.mean(tests):.1f} % of {len(tests)} tests are significant")
    sources, noises = rng.standard_normal((2, SERIES, 2000))
    targets = lfilter([1], [1, -0.5], np.roll(sources, 1, axis=1) + noises)
    for selection in ("published", "corrected"):
        settings = TransferSettings(lags=0, selection=selection)
        found = [transfer_curves(x, y, settings)[0].te[0] for x, y in zip(sources, targets, strict=True)]
        print(f"{selection}: {np.mean(found):.3f} ({min(found):.3f} to {max(found):.3f}); true {np.log(2) / 2:.3f}")
        settings = TransferSettings(selection=selection)
        curves = [transfer_curves(*simulate_delayed_pair(300, seed), settings) for seed in range(SERIES)]
        print("  Eq. 23, forward and backward:", *np.mean([[each.te for each in both] for both in curves], 0).round(2))


if __name__ == "__main__":
    main()
