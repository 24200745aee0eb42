"""The `.fhr` and `.fhrm` files of the FHRMA toolbox: a start time, then four frames a second."""

from pathlib import Path

import numpy as np

from perinata.core import limits
from perinata.core.errors import InputError
from perinata.core.recording import Channel, Recording

SENSORS = ("FHR sensor 1", "FHR sensor 2")

_FS_HZ = 4.0
_START_BYTES = 4
_HIGHEST_BPM = 300


def read_fhr(path: Path, fs_hz: float | None) -> Recording:
    suffix = path.suffix.lower()
    rates = (*SENSORS, "MHR") if suffix == ".fhrm" else SENSORS
    frame = np.dtype([*((name, "<u2") for name in rates), ("TOCO", "u1"), ("flags", "u1")])
    limits.ROWS.require(path.stat().st_size / frame.itemsize)
    body = path.read_bytes()[_START_BYTES:]
    if not body or len(body) % frame.itemsize:
        raise InputError(
            f"The file is truncated, or has another layout than {suffix}: "
            f"it does not hold a whole number of {frame.itemsize}-byte frames."
        )
    frames = np.frombuffer(body, frame)
    fs_hz = fs_hz or _FS_HZ
    channels = [Channel(name, frames[name] / 4, fs_hz, "bpm") for name in rates]
    if not all(map(_is_plausible, channels)):
        raise InputError(f"The values are not heart rates: the file is damaged, or has another layout than {suffix}.")
    return Recording(path.name, (*channels, Channel("TOCO", frames["TOCO"] / 2, fs_hz)))


def _is_plausible(channel: Channel) -> bool:
    """Read with the wrong frame size, the fields take turns, so that the values leap at every sample."""
    rate_bpm = channel.samples
    return bool(np.mean(rate_bpm > _HIGHEST_BPM) < 0.01 and np.mean(np.abs(np.diff(rate_bpm, prepend=0)) > 25) < 0.3)
