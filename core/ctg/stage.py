"""Whether a trace was recorded before labour or in it, where nobody has said."""

from dataclasses import dataclass

import numpy as np

from perinata.core.ctg.events import Event
from perinata.core.ctg.stretch import MINUTE, Stretch
from perinata.core.metadata import ANTEPARTUM, LABOUR

_SPAN_MIN = 30
_CONTRACTIONS, _DECELERATIONS = 9, 4
"""In the busiest half hour: three contractions in 10 minutes are those of established labour."""


@dataclass(frozen=True)
class Stage:
    name: str
    guessed_from: str | None = None
    """A sentence, unless the file or a user gave the stage."""


def guess_stage(stretch: Stretch) -> Stage:
    """The events must be those of a baseline that does not take a return to rest for a deceleration."""
    length = len(stretch.fhr_bpm)
    if _recur(stretch.events.contractions, _CONTRACTIONS, length):
        return Stage(LABOUR, "The contractions are regular.")
    if _recur(stretch.events.decelerations, _DECELERATIONS, length):
        return Stage(LABOUR, "The decelerations recur, as they do with contractions.")
    contractions = "There is no toco signal" if stretch.toco is None else "There are no regular contractions"
    return Stage(ANTEPARTUM, f"{contractions}, and decelerations do not recur.")


def _recur(events: tuple[Event, ...], least: int, length: int) -> bool:
    peaks, span = np.array([event.peak for event in events]), _SPAN_MIN * MINUTE
    most = np.max(np.searchsorted(peaks, peaks + span) - np.arange(len(peaks)), initial=0)
    return bool(most >= max(3, least * min(length / span, 1)))
