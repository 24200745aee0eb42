"""What a reviewer reads of a CTG, in words: on the page and in the report alike."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from perinata.core.ctg.analysis import CtgResult
from perinata.core.ctg.baselines import BASELINES
from perinata.core.ctg.edits import ADD, ARTEFACT, EVENT_KINDS, REMOVE, AddedEvent, Edit, edit_events
from perinata.core.ctg.events import Events
from perinata.core.ctg.signals import FS_HZ

_SCREENED = "With this baseline, a swing that does not stand out from a restless trace is not counted as an event."
_NO_PATTERN = (
    "No rule fired for tachycardia, bradycardia, reduced or saltatory variability, a sinusoidal pattern or "
    "tachysystole. That is not a finding of normality."
)


@dataclass(frozen=True)
class Finding:
    start_s: float
    end_s: float
    title: str
    measures: str
    rule: str
    removal: Edit | None = None
    """The edit that would delete it, if it is an event."""


@dataclass(frozen=True)
class Remark:
    """An edit or a note, with whoever made it."""

    edit: Edit
    author: str
    text: str

    @property
    def wording(self) -> str:
        kind = EVENT_KINDS.get(self.edit.kind, "")
        done = {ARTEFACT: "Marked as artefact", ADD: f"{kind} added", REMOVE: f"{kind} deleted"}
        return ": ".join(filter(None, (done.get(self.edit.action, "Note"), self.text)))


def patterns_of(result: CtgResult) -> list[Finding]:
    return [
        Finding(
            result.time_s(each.start), result.time_s(each.end), each.label, _length(each.end - each.start), each.rule
        )
        for each in result.patterns
    ]


def overall(result: CtgResult) -> str:
    """The types of deceleration, and what it means that no pattern is listed."""
    kinds = Counter(each.kind for each in result.deceleration_types).most_common()
    counts = [f"Decelerations: {', '.join(f'{count} {kind}' for kind, count in kinds)}."] * bool(kinds)
    screened = BASELINES[result.baseline_method].screens_events
    return " ".join([*counts, *[_SCREENED] * screened, *[_NO_PATTERN] * (not result.patterns)])


def events_of(result: CtgResult) -> list[Finding]:
    """In the order of time."""
    settings, findings = result.settings, []
    lasting = f"above the baseline, for at least {settings.event_min_s:g} s."
    rules = {
        "accelerations": f"{settings.large_acceleration_bpm:g} bpm or more {lasting}",
        "small_accelerations": f"{settings.small_acceleration_bpm:g} bpm or more {lasting}",
        "contractions": f"A rise of {settings.contraction_rise:g} units or more, or half of that in a clear rhythm.",
    }
    for kind, title in EVENT_KINDS.items():
        for index, event in enumerate(getattr(result.events, kind)):
            length = _length(event.end - event.start)
            if kind == "decelerations":
                typed = result.deceleration_types[index]
                size = f"{typed.depth_bpm:.0f} bpm deep, {length}, area {typed.area_bpm_s:.0f} bpm·s"
                words = f"{title}, {typed.kind}", size, typed.rule
            else:
                size = f"{event.size:+.1f} {'units' if kind == 'contractions' else 'bpm'}, {length}"
                words = title, size, "Added by a reviewer." if isinstance(event, AddedEvent) else rules[kind]
            start_s, end_s = result.time_s(event.start), result.time_s(event.end)
            findings.append(Finding(start_s, end_s, *words, Edit(REMOVE, start_s, end_s, kind)))
    return sorted(findings, key=lambda finding: finding.start_s)


def is_measurable(result: CtgResult, addition: Edit) -> bool:
    """Whether the stretch holds good signal that goes the way of the event that is to be added."""
    height_bpm = None
    if result.baseline_bpm is not None:
        height_bpm = np.where(result.quality.bad, np.nan, result.signals.fhr_bpm) - result.baseline_bpm
    return edit_events(Events(), [addition], round(result.start_s * FS_HZ), height_bpm, result.signals.toco) != Events()


def _length(samples: int) -> str:
    length_s = samples / FS_HZ
    return f"{length_s:.0f} s" if length_s < 180 else f"{length_s / 60:.1f} min"
