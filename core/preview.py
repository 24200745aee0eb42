"""A small picture of a file's channels, on which a user can say which is which."""

from pathlib import Path
from typing import Any

from perinata.core import kinds, metadata
from perinata.core.arrays import extremes, number_or_none
from perinata.core.ctg.signals import SLOWEST_HZ, looks_like_heart_rate
from perinata.core.errors import UnknownChannelError, UnknownRateError
from perinata.core.io.beats import lists_beats
from perinata.core.io.formats import read_preview, read_recording
from perinata.core.names import channel_role
from perinata.core.newborn.channels import is_breathing, is_ecg
from perinata.core.recording import Channel

_MOST_DRAWN = 24
_BINS = 300
_LONGEST_WHOLE, _EXCERPT = 2_500_000, 3000


def preview_of(path: Path) -> dict[str, Any]:
    """Fit for JSON. `fs_hz` is None unless the file gives a rate that can be used, and `kind` unless it shows one."""
    recording = read_preview(path)
    try:
        kind = kinds.kind_of(path)
    except UnknownChannelError:
        kind = None
    rates = [each for each in recording.channels if kind == kinds.CTG and looks_like_heart_rate(each)]
    is_list = kind == kinds.ECG and lists_beats(path)
    channels = sorted(recording.channels, key=lambda each: not (_role(each.name) or any(each is c for c in rates)))
    return {
        "file_name": path.name,
        "kind": kind,
        "lists_beats": is_list,
        "fs_hz": None if is_list else _stated_hz(path, [each.name for each in rates or recording.channels]),
        "ages": metadata.doubtful_ages(recording.metadata, recording.warnings),
        "channels": [
            {"name": each.name, "role": _role(each.name), "count": len(each.stored)}
            | (_drawn(each, whole=kind == kinds.CTG) if place < _MOST_DRAWN else {})
            for place, each in enumerate(channels)
        ],
    }


def _role(name: str) -> str | None:
    return channel_role(name) or ("ecg" if is_ecg(name) else "resp" if is_breathing(name) else None)


def _stated_hz(path: Path, names: list[str]) -> float | None:
    try:
        channels = read_recording(path).channels
    except UnknownRateError:
        return None
    return next((each.fs_hz for each in channels if each.name in names and each.fs_hz >= SLOWEST_HZ), None)


def _drawn(channel: Channel, *, whole: bool) -> dict[str, Any]:
    """A CTG is known by its whole course, but an ECG only by a few beats, here from its middle."""
    count = len(channel.stored)
    shown = count if whole and count <= _LONGEST_WHOLE else min(count, _EXCERPT)
    start = (count - shown) // 2
    values = channel.stored[start : start + shown]
    kept = extremes(values, _BINS).tolist() if shown else []
    return {
        "samples": [start + place for place in kept],
        "values": [number_or_none(float(f"{values[place]:.5g}")) for place in kept],
    }
