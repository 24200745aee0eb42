"""Urgent findings on CTGs that have no cause for one, and falls that are planted in real traces."""

from dataclasses import replace

import numpy as np

from perinata.core.ctg.analysis import analyse
from perinata.core.ctg.answer import answer_of
from perinata.core.ctg.settings import from_preset
from perinata.core.ctg.signals import ChannelMap, pick_signals
from perinata.core.ctg.stretch import MINUTE
from perinata.core.simulate.ctg import LIFELIKE, simulate_ctg
from validation.figo import rated_half_hours
from validation.nulls import coverage, false_positives

PLANTED = {
    "Long deceleration": ((10, 0), (10.5, -55), (14.5, -55), (15.5, 0)),
    "Fall of the baseline": ((15, 0), (16, -40)),
    "Bradycardia at the end": ((26, 0), (27, -60)),
}


def is_urgent(signals, stage):
    return any(each.urgent for each in answer_of(analyse(signals, from_preset("default", stage=stage)), {}).findings)


def healthy(count):
    for seed in range(count):
        yield pick_signals(
            simulate_ctg("healthy", 28 + seed % 13, False, seed, population=LIFELIKE).recording, ChannelMap()
        )


def planted(signals, corners):
    minutes = np.arange(len(signals.fhr_bpm)) / MINUTE
    return replace(signals, fhr_bpm=signals.fhr_bpm + np.interp(minutes, *zip(*corners, strict=True)))


def rows(data):
    found = [is_urgent(signals, None) for signals in healthy(150)]
    yield false_positives("An urgent CTG finding", "Simulated healthy fetuses before labour", found)
    spans, truth = rated_half_hours(data)
    normal = [span for span, rank in zip(spans, truth, strict=True) if rank == 0]
    signals = [span.result.signals.during(slice(span.start, span.end)) for span in normal]
    found = [is_urgent(each, "labour") for each in signals]
    yield false_positives("An urgent CTG finding", "Real half hours that obstetricians called normal", found)
    good = [each for each, span in zip(signals, normal, strict=True) if span.readability.verdict == "good"]
    for title, corners in PLANTED.items():
        found = [is_urgent(planted(each, corners), (None, "labour")[index % 2]) for index, each in enumerate(good)]
        yield coverage(title, "Planted in those of them with a good signal", found, level=0.9)
