"""One explanation on one thread, with the model's refit, for the slowest and the median of the 17 kinds of model.

The table is simulated. The peer is shap's KernelExplainer at its default number of coalitions, on the same model,
already fitted, and the same background. Both sample coalitions, so their values differ: the last row says by how much.
"""

import numpy as np
import shap
from harness import SCALE, print_row, report, timed
from threadpoolctl import threadpool_limits

from perinata.core.cohort.labels import LabelRule
from perinata.core.learning.dataset import make_dataset
from perinata.core.learning.explanation import Explainer
from perinata.core.learning.kinds import KINDS
from perinata.core.learning.prediction import Predictor
from perinata.core.learning.settings import TrainingSettings
from perinata.core.learning.training import train

ROWS, FEATURES = 550 * SCALE, 32
QUICK_TO_TRAIN = ("lr", "nb", "tree", "gb")


def compared(model, row):
    def by_shap():
        explainer = shap.KernelExplainer(model.classifier.probabilities, Explainer(model).background)
        return explainer.shap_values(row, l1_reg=False, silent=True)[:, 1]

    ours = timed(lambda: Predictor(model).predict(dict(zip(model.inputs, row, strict=True))))
    peer = timed(by_shap)
    shares = list(ours.result.contributions[model.classes[1]].values())
    return ours, peer, np.abs(shares - peer.result).max()


if __name__ == "__main__":
    targets = np.arange(ROWS + 1) % 2
    values = np.random.default_rng(0).normal(size=(ROWS + 1, FEATURES))
    values += np.outer(targets, np.linspace(0.5, 0, FEATURES))
    features = {f"x{index}": column for index, column in enumerate(values[1:].T)}
    rows = make_dataset("y", LabelRule("y").apply(targets[1:].tolist()), features, [None] * ROWS, simulated=True)
    models = train(rows, list(KINDS) if SCALE == 1 else QUICK_TO_TRAIN, TrainingSettings(folds=3)).models
    with threadpool_limits(1):
        timings = {kind: compared(model, values[0]) for kind, model in models.items()}
    kinds = sorted(timings, key=lambda kind: timings[kind][0].seconds)
    for which, kind in {"slowest": kinds[-1], "median": kinds[len(kinds) // 2]}.items():
        work, (ours, peer, _) = f"One explanation, {which} of {len(kinds)} models (`{kind}`)", timings[kind]
        report(work, f"{ROWS:,} × {FEATURES}", ours, "shap's default", peer, within_s=2 * (SCALE == 1))
    apart = [100 * difference for _, _, difference in timings.values()]
    worst = f"The median model's by {np.median(apart):.2f}, the worst's by {max(apart):.2f}"
    print_row(
        "Largest difference of a SHAP value, in percentage points", f"{ROWS:,} × {FEATURES}", "", worst, *[""] * 4
    )
