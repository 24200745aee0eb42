"""Accelerations and decelerations against the FHRMA experts' consensus."""

from dataclasses import replace

import numpy as np
from sklearn.linear_model import LogisticRegression

from perinata.core.ctg import salience
from perinata.core.ctg.analysis import analyse
from perinata.core.ctg.baselines import BASELINES
from perinata.core.ctg.events import find_excursions
from perinata.core.ctg.quality import assess_quality
from perinata.core.ctg.settings import CtgSettings
from perinata.core.ctg.wmfb import ANCHOR_PULL, anchored_baseline

from .common import KINDS, arguments, f1, fhrma_records, spans_of, summary

FOLDS = 11
PULLS = (0, 0.02, 0.04, 0.06)
SETTINGS = CtgSettings()
LEAST_CHANCE = 0.37
"""F1 is highest when the bar is half of the F1 that can be had."""


def candidates(record, pull):
    """For each kind, the traits of each span that meets the definition."""
    fhr_bpm = np.where(assess_quality(record.signals, SETTINGS).bad, np.nan, record.signals.fhr_bpm)
    baseline_bpm, found = anchored_baseline(fhr_bpm, pull), {}
    limits_bpm = SETTINGS.large_acceleration_bpm, SETTINGS.deceleration_bpm
    for kind, sign, least_bpm in zip(KINDS, (1, -1), limits_bpm, strict=True):
        excursions = find_excursions(sign * fhr_bpm, sign * baseline_bpm, SETTINGS.event_min_s)
        found[kind] = {
            (e.start, e.end): excursions.traits(kind, e, least_bpm) for e in excursions.events if e.size >= least_bpm
        }
    return found


def fit(pairs):
    """From pairs of a record and its candidates: the line on which a logistic regression gives `LEAST_CHANCE`."""
    screens = {}
    for kind in KINDS:
        rows, agreed = [], []
        for record, found in pairs:
            spans, matched = record.scorable(found[kind]), record.matched(kind, found[kind])
            rows += [(found[kind][span].area, 1 + found[kind][span].sag_bpm) for span in spans]
            agreed += [span in matched for span in spans]
        model = LogisticRegression().fit(np.log(rows), agreed)
        (of_area, of_sag), bar = model.coef_[0], np.log(LEAST_CHANCE / (1 - LEAST_CHANCE))
        least_area = np.exp((bar - model.intercept_[0]) / of_area)
        screens[kind] = replace(salience.SCREENS[kind], least_area=least_area, power=-of_sag / of_area)
    return screens


def counts(pairs, screens, kind):
    return [
        record.counts(kind, [span for span, traits in found[kind].items() if screens[kind].passes(traits)])
        for record, found in pairs
    ]


def cross_validate(records):
    """The anchor's pull and the screens are both chosen without the records that they are scored on."""
    by_pull = [[(record, candidates(record, pull)) for record in records] for pull in PULLS]
    held_out = {kind: [] for kind in KINDS}
    for fold in range(FOLDS):
        trials = []
        for pairs in by_pull:
            training = [pair for n, pair in enumerate(pairs) if n % FOLDS != fold]
            screens = fit(training)
            trials.append((sum(f1(counts(training, screens, kind)) for kind in KINDS), screens, pairs[fold::FOLDS]))
        _, screens, unseen = max(trials, key=lambda trial: trial[0])
        for kind in KINDS:
            held_out[kind] += counts(unseen, screens, kind)
    return held_out


def main():
    records = fhrma_records(arguments(__doc__).data)
    for kind, screen in fit([(record, candidates(record, ANCHOR_PULL)) for record in records]).items():
        print(f"Fitted to every record, {kind}: least area {screen.least_area:.2g}, power {screen.power:.2g}")

    table = {
        "toolbox's WMFB": {kind: [r.counts(kind, r.toolbox("wmfb")[kind].tolist()) for r in records] for kind in KINDS}
    }
    for name in BASELINES:
        found = [(record, analyse(record.signals, CtgSettings(baseline=name)).events) for record in records]
        table[name] = {kind: [r.counts(kind, spans_of(getattr(events, kind))) for r, events in found] for kind in KINDS}
    table["anchored, cross-validated"] = cross_validate(records)
    for name, row in table.items():
        for kind in KINDS:
            print(f"{name:26} {kind}  {summary(row[kind])}")


if __name__ == "__main__":
    main()
