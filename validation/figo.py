"""Agreement of the FIGO class with the majority of nine obstetricians (Hruban 2015), on CTU-UHB."""

import csv
from itertools import combinations

import numpy as np
from sklearn.metrics import cohen_kappa_score, confusion_matrix

from perinata.core.ctg.analysis import analyse
from perinata.core.ctg.guidelines import CLASSES, WEIGHTS, WEIGHTS_PATH, figo_class, load, load_terms
from perinata.core.ctg.periods import half_hours
from perinata.core.ctg.settings import from_preset
from perinata.core.ctg.signals import ChannelMap, read_ctg
from validation.common import arguments, write_weights

FOLDS = 10
RULES_ALONE = {**WEIGHTS, "suspicious": np.inf}


def rated_half_hours(data, every=1):
    """The last half hour of each record's first stage, analysed without what came after, and its class."""
    with (data / "ctg/figo-majority.csv").open() as file:
        rated = [row for row in csv.DictReader(file) if row["step2"]][::every]
    spans = []
    for row in rated:
        recording, signals = read_ctg(data / f"ctg/ctu-uhb/{row['record']}.hea", ChannelMap())
        end = int(recording.metadata["Pos. II.st."])
        result = analyse(signals.during(slice(end if end > 0 else None)), from_preset("default", stage="labour"))
        spans.append(half_hours(result)[-1])
    return spans, np.array([CLASSES.index(row["step2"]) for row in rated])


def fit(spans, truth):
    """Least squares weighs the terms against lost beats. The limits are the whole numbers that give the best kappa."""
    least = classes(spans, RULES_ALONE)
    spans, truth, least = [spans[index] for index in np.flatnonzero(least >= 0)], truth[least >= 0], least[least >= 0]
    terms = [[1, span.lost_bpm, *load_terms(span).values()] for span in spans]
    _, of_lost, *others = np.linalg.lstsq(np.array(terms), truth)[0]
    weights = {name: round(float(each / of_lost), 1) for name, each in zip(load_terms(spans[0]), others, strict=True)}
    loads = np.array([load(span, weights) for span in spans])
    most = classes(spans, weights | {"suspicious": 0, "pathological": 0})
    limits = max(
        combinations(range(4, 22), 2), key=lambda each: kappa(truth, np.clip(np.digitize(loads, each), least, most))
    )
    return weights | dict(zip(CLASSES[1:], limits, strict=True))


def classes(spans, weights):
    """-1 where there is none."""
    return np.array([(None, *CLASSES).index(figo_class(span, weights)[0]) - 1 for span in spans])


def cross_validated(spans, truth):
    found, folds = np.empty_like(truth), np.arange(len(truth)) % FOLDS
    for fold in range(FOLDS):
        weights = fit([spans[index] for index in np.flatnonzero(folds != fold)], truth[folds != fold])
        found[folds == fold] = classes([spans[index] for index in np.flatnonzero(folds == fold)], weights)
    return found


def kappa(truth, found):
    return cohen_kappa_score(truth[found >= 0], found[found >= 0], weights="quadratic")


def report(title, truth, found):
    draws = np.random.default_rng(0).integers(len(truth), size=(500, len(truth)))
    low, high = np.percentile([kappa(truth[draw], found[draw]) for draw in draws], [2.5, 97.5])
    print(
        f"{title}: kappa {kappa(truth, found):.3f} ({low:.2f}-{high:.2f}), {np.mean(found >= 0):.1%} of {len(truth)} "
        f"classed, {np.sum((truth == 2) & (found == 0))} of {np.sum(truth == 2)} pathological called normal"
    )
    print(confusion_matrix(truth, found, labels=[0, 1, 2, -1])[:3])


if __name__ == "__main__":
    asked = arguments(__doc__, refit=True)
    spans, truth = rated_half_hours(asked.data)
    report("Cross-validated", truth, cross_validated(spans, truth))
    report("FIGO's rules alone", truth, classes(spans, RULES_ALONE))
    if asked.refit:
        write_weights(WEIGHTS_PATH, fit(spans, truth))
