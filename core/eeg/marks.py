"""The stretches that a file's own annotations call bad."""

import re
from collections.abc import Collection, Iterable, Iterator

from perinata.core.eeg.settings import Rejection
from perinata.core.names import plain
from perinata.core.recording import Annotation

# MNE and BrainVision begin such a note with "bad".
_BAD = re.compile(r"^bad|\b(art[ei]fa(ct|kt|tt)|impedance|calibration)")
_DENIED = re.compile(r"\b(no|not|without|free|ok)\b")
_BEGINS, _ENDS = re.compile(r"\b(start|begin|onset|on)s?\b"), re.compile(r"\b(end|stop|offset|off)s?\b")
_MOMENT_S = 1e-3


def marked_bad(annotations: Iterable[Annotation], leads: Collection[str], duration_s: float) -> Iterator[Rejection]:
    """A moment costs its second, and a start lasts until its end. `BAD@@C3` is how MNE writes a note on one lead."""
    begun_s: dict[tuple[str, ...], float] = {}
    for note in sorted(annotations, key=lambda note: note.start_s):
        text, _, lead = note.text.partition("@@")
        words = plain(text)
        if not _BAD.search(words) or (_DENIED.search(words) and not words.startswith("bad")):
            continue
        if lead and lead not in leads:
            continue
        start_s, end_s = note.start_s, note.start_s + max(note.duration_s, _MOMENT_S)
        about = (lead, *_ENDS.sub("", _BEGINS.sub("", words)).split())
        if not note.duration_s and _BEGINS.search(words):
            begun_s[about] = start_s
        elif not note.duration_s and _ENDS.search(words):
            start_s = begun_s.pop(about, start_s)
        if lead and start_s <= 0 and end_s >= duration_s - 1:
            yield Rejection(lead)
        elif end_s > 0 and start_s < duration_s:
            yield Rejection(lead or None, start_s, end_s)
