"""CTGs stored as bare frames: the FHRMA toolbox's `.fhr` and `.fhrm`, and the MOSOS archive's `.ctg`."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from perinata.core import limits
from perinata.core.errors import InputError
from perinata.core.recording import Channel, Recording

SENSORS = ("FHR sensor 1", "FHR sensor 2")

_FS_HZ = 4.0
_START_BYTES = 4
_HIGHEST_BPM = 300
# The rates take the low 10 bits of each word. What the other bits and words mean is not published.
_MOSOS_SECOND = np.dtype(
    [*((name, "<u2", 4) for name in SENSORS), ("unknown", "<u2", 2), ("TOCO", "u1", 2), ("flags", "<u2")]
)


def read_fhr(path: Path, fs_hz: float | None) -> Recording:
    """A start time, then four frames a second."""
    suffix = path.suffix.lower()
    rates = (*SENSORS, "MHR") if suffix == ".fhrm" else SENSORS
    frame = np.dtype([*((name, "<u2") for name in rates), ("TOCO", "u1"), ("flags", "u1")])
    frames, fs_hz = _frames(path, frame, _START_BYTES), fs_hz or _FS_HZ
    channels = [Channel(name, frames[name] / 4, fs_hz, "bpm") for name in rates]
    return _checked(path, channels, Channel("TOCO", frames["TOCO"] / 2, fs_hz))


def read_mosos(path: Path, fs_hz: float | None) -> Recording:
    """A frame a second, with no header."""
    frames, fs_hz = _frames(path, _MOSOS_SECOND, 0), fs_hz or _FS_HZ
    channels = [Channel(name, (frames[name].ravel() & 0x3FF) / 4, fs_hz, "bpm") for name in SENSORS]
    return _checked(path, channels, Channel("TOCO", frames["TOCO"].ravel() / 2, fs_hz / 2))


def _frames(path: Path, frame: np.dtype[np.void], start_bytes: int) -> NDArray[np.void]:
    limits.ROWS.require(path.stat().st_size / frame.itemsize * frame[SENSORS[0]].itemsize / 2)
    body = path.read_bytes()[start_bytes:]
    if not body or len(body) % frame.itemsize:
        raise InputError(
            f"The file is truncated, or has another layout than {path.suffix.lower()}: "
            f"it does not hold a whole number of {frame.itemsize}-byte frames."
        )
    return np.frombuffer(body, frame)


def _checked(path: Path, rates: list[Channel], toco: Channel) -> Recording:
    if not all(map(_is_plausible, rates)):
        raise InputError(
            f"The values are not heart rates: the file is damaged, or has another layout than {path.suffix.lower()}."
        )
    return Recording(path.name, (*rates, toco))


def _is_plausible(channel: Channel) -> bool:
    """Read with the wrong frame size, the fields take turns, so that the values leap at every sample."""
    rate_bpm = channel.samples
    return bool(np.mean(rate_bpm > _HIGHEST_BPM) < 0.01 and np.mean(np.abs(np.diff(rate_bpm, prepend=0)) > 25) < 0.3)
