"""A CTG whose heart rate and contractions come in two files, named alike: `ward3_fhr.csv` and `ward3_toco.csv`."""

import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from perinata.core import limits, metadata
from perinata.core.errors import InputError, listing
from perinata.core.io.cells import TABLE_SUFFIXES
from perinata.core.io.columns import first_time_s
from perinata.core.names import channel_role
from perinata.core.recording import Channel, Recording

_RATE_WORD = re.compile(r"(?<![a-z])(fhr|bpm|fcf|bcf|fhf)(?![a-z])", re.IGNORECASE)
_TOCO_WORDS = ("toco", "uc", "ua", "uterus", "toko")
_SAME_LENGTH_S = 60


def toco_beside(path: Path) -> Path | None:
    if not (found := _RATE_WORD.search(path.stem)):
        return None
    words = (form for word in _TOCO_WORDS for form in (word, word.upper(), word.title()))
    names = (path.name[: found.start()] + word + path.name[found.end() :] for word in words)
    return next((path.with_name(name) for name in names if os.path.isfile(path.with_name(name))), None)  # noqa: PTH113


def with_toco_of(recording: Recording, path: Path, other: Recording, other_path: Path) -> Recording:
    """The contractions are laid at their own times, where both files have a clock."""
    if any(channel_role(channel.name) == "toco" for channel in recording.channels):
        warning = f"{other.name} was not used: {recording.name} has contractions of its own."
        return replace(recording, warnings=(*recording.warnings, warning))
    named = [channel for channel in other.channels if channel_role(channel.name) == "toco"]
    if len(named or other.channels) > 1 and not named:
        raise InputError(
            f"None of the channels of {other.name} ({listing(c.name for c in other.channels)}) is named as the toco."
        )
    toco, channels = (named or other.channels)[0], recording.channels
    if len(channels) == 1 and not channel_role(channels[0].name):
        channels = (replace(channels[0], name="FHR"),)

    late_s = _late_s(recording, path, other, other_path)
    warnings = [
        f"The contractions are from {other.name}{', which was taken to begin with the heart rate' * (late_s is None)}."
    ]
    duration_s, end_s = channels[0].duration_s, (late_s or 0) + toco.duration_s
    if (late_s or 0) >= duration_s or end_s <= 0:
        raise InputError(f"By their times, {other.name} and {recording.name} do not overlap.")
    if abs(end_s - duration_s) > _SAME_LENGTH_S:
        warnings.append(
            f"The contractions end at {end_s / 60:.0f} minutes and the heart rate at {duration_s / 60:.0f}: "
            "check that they belong together."
        )
    skipped = round((late_s or 0) * toco.fs_hz)
    limits.ROWS.require(len(toco.stored) + max(skipped, 0))
    samples = np.append(np.full(max(skipped, 0), np.nan), toco.stored[max(-skipped, 0) :])
    joined = (*channels, Channel("TOCO", samples, toco.fs_hz, toco.unit))
    return replace(recording, channels=joined, warnings=(*recording.warnings, *warnings, *other.warnings))


def _late_s(recording: Recording, path: Path, other: Recording, other_path: Path) -> float | None:
    """How long after the heart rate the contractions begin."""
    began = [metadata.began_at(each.metadata) for each in (recording, other)]
    dated_s = (began[1] - began[0]).total_seconds() if began[0] and began[1] else None
    firsts_s = [first_time_s(each) if each.suffix.lower() in TABLE_SUFFIXES else None for each in (path, other_path)]
    if firsts_s[0] is None or firsts_s[1] is None:
        return dated_s
    # A clock without dates may have passed midnight between the two.
    timed_s = firsts_s[1] - firsts_s[0]
    timed_s -= 86_400 * round(timed_s / 86_400) * (abs(timed_s) < 86_400)
    return timed_s if not dated_s or abs(dated_s - timed_s) < 1 else dated_s
