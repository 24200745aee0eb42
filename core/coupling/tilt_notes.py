"""The tilts that a recording's annotations tell of."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from perinata.core.recording import Annotation


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])({pattern})(?![a-z])", re.IGNORECASE)


_TILT = _words("tilt(ed|ing)?|head.?up|hut")
_UPWARD = _words("tilt(ed|ing)?.?up")
_DOWN = _words("down|back|flat|supine|off|return")
_NOT_NOW = _words("pre|before|no")
_BEGUN = _words("initiat(e|ed|ing)|start(ed|ing|s)?|begin(ning|s)?|began|commenc(e|ed|ing)")
_REACHED = _words("reached")
_CONCLUDED = _words("conclud(e|ed|ing)|complete(d)?|finish(ed)?|done")
_ENDED = _words("end(ed|s)?|stop(ped)?")
_LONGEST_SPAN_S = 10
"""A note that lasts longer is of the time spent head-up, not of the movement, unless it says "tilt up"."""
_LONGEST_MOVEMENT_S = 90


@dataclass(frozen=True)
class NotedTilt:
    at_s: float
    """When head-up was reached."""
    movement_s: float | None = None
    down_s: float = math.inf


def noted_tilts(annotations: Iterable[Annotation]) -> list[NotedTilt]:
    """In order. "Initiate tilt up" and then "Conclude tilt up" are one tilt, and the two ends of its movement."""
    tilts: list[NotedTilt] = []
    moving = False
    for note in sorted(annotations, key=lambda note: note.start_s):
        text, start_s = note.text, note.start_s
        if not _TILT.search(text) or _NOT_NOW.search(text):
            continue
        is_up = bool(tilts) and start_s < tilts[-1].down_s
        upward, ended, concluded = (words.search(text) for words in (_UPWARD, _ENDED, _CONCLUDED))
        # "End of tilt" is the return to lying flat, and "End of tilt up" the end of the movement.
        down = _DOWN.search(text) or (ended and not upward)
        arrived = not down and (ended or concluded or _REACHED.search(text))
        if arrived and moving and start_s - tilts[-1].at_s <= _LONGEST_MOVEMENT_S:
            tilts[-1] = NotedTilt(start_s, start_s - tilts[-1].at_s)
        elif down or ((ended or concluded) and is_up and (moving or not upward)):
            if is_up:
                tilts[-1] = replace(tilts[-1], down_s=start_s)
        elif note.duration_s > (_LONGEST_MOVEMENT_S if upward else _LONGEST_SPAN_S):
            tilts.append(NotedTilt(start_s, down_s=start_s + note.duration_s))
        else:
            tilts.append(NotedTilt(start_s + note.duration_s, note.duration_s or None))
        moving = bool(_BEGUN.search(text)) and not (down or arrived or note.duration_s)
    return sorted({tilt.at_s: tilt for tilt in tilts}.values(), key=lambda tilt: tilt.at_s)
