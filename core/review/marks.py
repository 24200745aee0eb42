"""Which of a CTG's marks are drawn for a reviewer."""

from dataclasses import replace

import numpy as np

from perinata.core.arrays import Mask, long_runs
from perinata.core.ctg.analysis import CtgResult
from perinata.core.ctg.answer import Answer
from perinata.core.ctg.events import covered_by
from perinata.core.ctg.readability import UNUSABLE
from perinata.core.ctg.review import Finding, events_of
from perinata.core.ctg.signals import FS_HZ
from perinata.core.ctg.stretch import MINUTE
from perinata.core.metadata import LABOUR


def as_marked(result: CtgResult, answer: Answer) -> CtgResult:
    """With the accelerations that the answer counts, and no baseline or reassuring mark where it cannot be read."""
    unread = _unread(result, answer)
    counted = covered_by(answer.accelerations, len(unread))
    small = (each for each in result.events.small_accelerations if not (unread[each.peak] or counted[each.peak]))
    stretch = replace(
        result.stretch,
        baseline_bpm=None if result.baseline_bpm is None else np.where(unread, np.nan, result.baseline_bpm),
        events=replace(result.events, accelerations=answer.accelerations, small_accelerations=tuple(small)),
        states=result.states * (answer.verdict != UNUSABLE and answer.stage != LABOUR),
    )
    return replace(result, stretch=stretch)


def _unread(result: CtgResult, answer: Answer) -> Mask:
    unread = np.full(len(result.quality.bad), answer.verdict == UNUSABLE)
    for period in answer.periods:
        start, end = (round((at_s - result.start_s) * FS_HZ) for at_s in (period.start_s, period.end_s))
        unread[start:end] = period.verdict == UNUSABLE
    return unread


def listed_events(result: CtgResult, answer: Answer) -> list[Finding]:
    """Each under the kind by which it is edited, and no acceleration that is not drawn."""
    drawn = as_marked(result, answer).events
    kept = {*drawn.accelerations, *drawn.small_accelerations}.__contains__
    large, small = (
        tuple(filter(kept, each)) for each in (result.events.accelerations, result.events.small_accelerations)
    )
    events = replace(result.events, accelerations=large, small_accelerations=small)
    return events_of(replace(result, stretch=replace(result.stretch, events=events)))


def dead_toco(result: CtgResult) -> Mask:
    """Where there is a toco, but it records nothing for a minute or more. No contraction is looked for there."""
    if result.signals.toco is None or result.stretch.toco is None:
        return np.full(len(result.quality.bad), result.signals.toco is not None)
    return long_runs(np.isnan(result.stretch.toco), MINUTE)
