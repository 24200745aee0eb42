"""What a training reports, on labels of pure chance and on planted ones whose true scores are known.

The truth of a cross-validated score is what the final model scores on 4,000 new subjects.
"""

import numpy as np
import pandas as pd
from scipy.stats import norm
from sklearn.metrics import balanced_accuracy_score, r2_score, roc_auc_score

from perinata.core.cohort.labels import LabelRule
from perinata.core.learning.curves import calibration_points
from perinata.core.learning.dataset import make_dataset
from perinata.core.learning.delong import paired_p
from perinata.core.learning.findings import youden_cut_off
from perinata.core.learning.regression import regress
from perinata.core.learning.scores import Verdicts, score
from perinata.core.learning.settings import TrainingSettings
from perinata.core.learning.training import train

from . import centred
from .statistics import tallied

FIXED = {
    "AUC 0.6, 30 against 90": (0.6, 30, 90, 1),
    "AUC 0.8, 10 against 50": (0.8, 10, 50, 1),
    "AUC 0.97, 15 against 15": (0.97, 15, 15, 1),
    "AUC 0.9, 20 against 40 with 1 to 5 visits": (0.9, 20, 40, 5),
}
NOTHING, WEAK, STRONG, REAL = (
    "chance, 30 against 60",
    "a weak shift",
    "a strong shift",
    "real CTGs' labels shuffled by file",
)
SHIFTS = {NOTHING: 0, WEAK: 0.7, STRONG: 1.5}


def fixed_model(rng, case):
    """As on another cohort: the scores come from a model that has not seen these subjects."""
    auc, cases, others, most = FIXED[case]
    who = np.repeat(np.arange(cases + others), rng.integers(1, most + 1, cases + others))
    targets, shift = 1 * (who < cases), np.sqrt(2) * norm.ppf(auc)
    one, other = (
        shift * targets + 0.8 * rng.normal(size=(2, cases + others))[:, who] + 0.6 * rng.normal(size=(2, len(who)))
    )
    chances = 1 / (1 + others / cases * np.exp(-shift * (one - shift / 2)))
    both = np.column_stack((1 - chances, chances))
    found = score(Verdicts(("a", "b"), targets, who, both, 1 * (one > shift / 2)))
    right = norm.cdf(shift / 2)
    truths = dict.fromkeys(("sensitivity", "specificity", "accuracy", "balanced_accuracy"), right)
    ppv = cases * right / (cases * right + others * (1 - right))
    said, _, low, high = calibration_points(targets == 1, chances, cases + others)[:, 1]
    p = paired_p(targets, both, np.outer(other, [-1, 1]), who)
    return {
        "AUC of a fixed model, interval": within(auc, found.auc_interval),
        "AUC of one feature, interval": within(auc, youden_cut_off(np.exp(one), targets, who)["auc_interval"]),
        **{
            f"{name.replace('_', ' ').capitalize()}, interval": within(truth, found.intervals[name])
            for name, truth in truths.items()
        },
        "Calibration point, interval": low <= said <= high,
        "DeLong's paired test": p is not None and p < 0.05,
    } | ({"PPV, interval": within(ppv, found.intervals["ppv"])} if found.ppv else {})


def within(truth, interval):
    return interval[0] <= truth <= interval[1]


def skewed_rows(rng, count, shift):
    """A third are cases. Six related features, of which the first is shifted in them."""
    targets = 1 * (np.arange(count) % 3 == 0)
    values = 0.6 * rng.normal(size=(count, 1)) + 0.8 * rng.normal(size=(count, 6))
    values[:, 0] += shift * targets
    return targets, np.exp(0.6 * values)


def dataset_of(labels, values, subjects=None, ages=None):
    if labels.dtype.kind == "i":
        labels = LabelRule("y").apply(labels.astype(float).tolist())
    names = list(map(str, range(len(values)) if subjects is None else subjects))
    features = {f"x{place}": column for place, column in enumerate(values.T)}
    return make_dataset("y", labels, features, names, None if ages is None else ("GA", ages))


class Trainings:
    def __init__(self, data, seed=0):
        self.rng, self.by_chance, self.cases = np.random.default_rng(seed), {}, [*SHIFTS, *[REAL] * bool(data)]
        if data:
            segments = pd.read_excel(data / "tables/uci-ctg.xls", "Raw Data", engine="calamine").dropna(subset="NSP")
            names = ["LB", "AC", "ASTV", "MSTV", "ALTV", "Width"]
            self._files = [each[names].to_numpy() for _, each in segments.groupby("FileName")]

    def classify(self, case):
        rng, subjects = self.rng, None
        if case == REAL:
            files = [self._files[each] for each in rng.choice(len(self._files), 45, replace=False)]
            subjects = np.repeat(np.arange(45), list(map(len, files)))
            targets, values = 1 * (subjects % 3 == 0), np.vstack(files)
        else:
            targets, values = skewed_rows(rng, 90, SHIFTS[case])
        rows = dataset_of(targets, values, subjects, rng.integers(30, 41, len(targets)).astype(float))
        found = train(rows, ["nb", "tree"], TrainingSettings(seed=int(rng.integers(1000))))
        best, truth, is_null = found.models[found.best], 0.5, not SHIFTS.get(case)
        balanced = 0.5
        if is_null:
            for name, scores in ({"best_corrected": found.winner} | found.baselines).items():
                self.by_chance.setdefault(name, []).append(scores.auc)
        else:
            new, unseen = skewed_rows(rng, 4000, SHIFTS[case])
            said = best.classifier.probabilities(unseen)
            truth, balanced = roc_auc_score(new, said[:, 1]), balanced_accuracy_score(new, best.classifier.call(said))
        (p,) = found.findings["paired_p"].values()
        return {
            "A model is said to beat chance": "than chance" not in " ".join(found.warnings) if is_null else None,
            "The best model is said to beat another": (p or 1) < 0.05 if is_null else None,
            "AUC to expect of the best model, interval": within(truth, found.winner.auc_interval),
            "Cross-validated balanced accuracy, interval": within(balanced, best.scores.intervals["balanced_accuracy"]),
        }

    def regress(self, case):
        (targets, values), (new, unseen) = (skewed_rows(self.rng, count, SHIFTS[case]) for count in (90, 4000))
        outcomes, later = (each + self.rng.lognormal(-1, 0.6, len(each)) for each in (targets, new))
        found = regress(dataset_of(outcomes, values), ["lr"], TrainingSettings())
        truth = r2_score(later, found.trained["lr"].learner.outputs(unseen)[:, 0])
        return {
            "A regression is said to beat the mean": None
            if SHIFTS[case]
            else "the mean" not in " ".join(found.warnings),
            "R², interval": within(truth, found.models["lr"].r2_interval),
        }


def rows(data, trials=60):
    made = Trainings(data)
    yield from tallied(lambda case: fixed_model(made.rng, case), FIXED, 5 * trials)
    yield from tallied(made.classify, made.cases, trials)
    titles = {
        "best_corrected": "AUC to expect",
        "age_alone": "AUC of age alone",
        "best_feature": "AUC of the best feature",
    }
    for name, title in titles.items():
        yield centred(title, "Labels of chance, simulated and shuffled", made.by_chance[name], 0.5, 0.03)
    yield from tallied(made.regress, [NOTHING, STRONG], trials)
