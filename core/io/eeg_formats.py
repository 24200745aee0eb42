"""EGI, BrainVision, EEGLAB, FIF, Nihon Kohden and Persyst, through MNE."""

import io
import os
import re
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from itertools import count, takewhile
from pathlib import Path
from typing import Any

import numpy as np

from perinata.core import limits, metadata
from perinata.core.arrays import Floats
from perinata.core.errors import InputError, about_file, unreadable_as
from perinata.core.io.files import first_bytes
from perinata.core.io.lazy import LazySamples
from perinata.core.io.mat import require_small_and_whole
from perinata.core.recording import Annotation, Channel, Recording

HOW_TO_INSTALL = 'Install the extra with: pip install "perinata[eeg]"'

_VOLTS = 107  # MNE's code for the unit
_NAMED_FILE = re.compile(r"^\s*(DataFile|MarkerFile|File)\s*[=:](.*)$", re.IGNORECASE | re.MULTILINE)
_HEADER_BYTES = 2**20
_VALUES_AT_ONCE = 2**24
_LEAST_BLOCK = 2**12
_ONE_AT_A_TIME = threading.RLock()


@dataclass(frozen=True)
class Electrode(Channel):
    """A channel that its file calls EEG, perhaps only by default."""

    position_m: tuple[float, float, float] | None = None
    """To the right, to the front and up."""


def has_mne() -> bool:
    return find_spec("mne") is not None


def net_positions_m(net: str) -> Floats:
    """Of one of MNE's standard nets, in its own order."""
    import mne

    return np.array(list(mne.channels.make_standard_montage(net).get_positions()["ch_pos"].values()))


def companions(path: Path) -> list[Path]:
    """The other files of the recording that `path` stands for."""
    names = []
    with suppress(OSError, ValueError):
        if path.suffix.lower() == ".vhdr":
            names = [name for _, name in _named_in(path) if _is_beside(name)] + [f"{path.stem}.vmrk"]
        elif path.suffix.lower() == ".set":
            names = [f"{path.stem}.fdt"]
        elif path.suffix.lower() == ".lay":
            names = [re.split(r"[/\\]", name)[-1] for _, name in _named_in(path)]
        elif path.suffix.lower() == ".eeg" and _is_nihon_kohden(path):
            names = [f"{path.stem}.{end}" for end in ("PNT", "21E", "LOG")]
            names = [name if path.with_name(name).is_file() else name[:-3] + name[-3:].lower() for name in names]
        elif path.suffix.lower() == ".fif":
            parts = (f"{path.stem}-{number}{path.suffix}" for number in count(1))
            names = list(takewhile(lambda name: path.with_name(name).is_file(), parts))
        return [file for file in map(path.with_name, dict.fromkeys(names)) if file != path and file.is_file()]
    return []


def _named_in(header: Path) -> list[tuple[str, str]]:
    with header.open("rb") as file:
        content = file.read(_HEADER_BYTES)
    try:
        text = content.decode()
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")
    return [(key.lower(), name.strip()) for key, name in _NAMED_FILE.findall(text) if name.strip()]


def _is_beside(name: str) -> bool:
    return re.search(r"[/\\:]|^\.+$", name) is None


def _open_brainvision(mne: Any, path: Path) -> Any:
    for key, name in _named_in(path):
        if not _is_beside(name):
            raise InputError("The header names a file in another folder. Its files must lie beside it.")
        if key == "datafile" and not path.with_name(name).is_file():
            raise InputError(f"This header needs its data file, {name[:80]}, which is missing.")
    return mne.io.read_raw_brainvision(path, ignore_marker_types=True)


def _open_eeglab(mne: Any, path: Path) -> Any:
    require_small_and_whole(path)
    try:
        raw = mne.io.read_raw_eeglab(path)
    except FileNotFoundError as error:
        raise InputError(f"This dataset needs its data file, {path.stem}.fdt, which is missing.") from error
    if Path(raw.filenames[0]).resolve() not in [file.resolve() for file in (path, *companions(path))]:
        raise InputError(f"This dataset names another data file. Put it beside it, as {path.stem}.fdt.")
    return raw


def _open_fif(mne: Any, path: Path) -> Any:
    raw = mne.io.read_raw_fif(path)
    if not {Path(name).resolve() for name in raw.filenames} <= {file.resolve() for file in (path, *companions(path))}:
        raise InputError(f"This recording goes on in another file. Put it beside it, as {path.stem}-1{path.suffix}.")
    return raw


def _is_nihon_kohden(path: Path) -> bool:
    return first_bytes(path, 4).startswith((b"EEG-", b"QI-4", b"DAE-"))


def _open_nihon_kohden(mne: Any, path: Path) -> Any:
    if not _is_nihon_kohden(path):
        raise InputError(f"This is not a Nihon Kohden file. If it is BrainVision’s, give its header, {path.stem}.vhdr.")
    return mne.io.read_raw_nihon(path)


def _open_persyst(mne: Any, path: Path) -> Any:
    if not companions(path):
        raise InputError("This layout needs the data file that it names, which is missing.")
    if os.sep == "/" and any("\\" in name for _, name in _named_in(path)):
        raise InputError(
            "This layout names its data file by a Windows folder. After File=, leave only the file’s name."
        )
    return mne.io.read_raw_persyst(path)


def _pauses(path: Path, rate_hz: float) -> int:
    """MNE lays the stretches of these formats end to end."""
    if path.suffix.lower() == ".eeg":
        with path.open("rb") as file:
            file.seek(int.from_bytes(file.read(0x96)[0x92:], "little") + 17)
            return file.read(1)[0] - 1
    if path.suffix.lower() == ".lay":
        section = first_bytes(path, _HEADER_BYTES).lower().partition(b"[sampletimes]")[2].partition(b"[")[0]
        samples, times_s = np.array(re.findall(rb"(\d+)=([\d.]+)", section), dtype=np.float64).reshape(-1, 2).T
        return int(np.sum(np.abs(np.diff(times_s - samples / rate_hz)) > 1))
    return 0


def _open_egi(mne: Any, path: Path) -> Any:
    if path.suffix.lower() == ".mff" and not find_spec("mffpy"):
        raise InputError(f"EGI's .mff is read through mffpy, which is not installed. {HOW_TO_INSTALL}")
    return mne.io.read_raw_egi(path)


@contextmanager
def _guarded(kind: str) -> Iterator[Any]:
    """MNE and mffpy print and warn, which would spoil a command's JSON and could put patient data in a log."""
    if not has_mne():
        raise InputError(f"{kind} files are read through MNE, which is not installed. {HOW_TO_INSTALL}")
    import mne

    cause = f"This is not a continuous {kind} recording, or it is damaged or truncated."
    with _ONE_AT_A_TIME, unreadable_as(cause), redirect_stdout(io.StringIO()), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        with mne.use_log_level("critical"):
            yield mne


class _Blocks:
    """MNE reads every channel to give one, so the last stretch is kept for the channels that follow."""

    def __init__(self, raw: Any, kind: str, name: str) -> None:
        self._raw, self._kind, self._name = raw, kind, name
        self._last: tuple[int, Floats] = (0, np.empty((0, 0)))

    def read(self, row: int, start: int, stop: int) -> Floats:
        first, values = self._last
        if not first <= start <= stop <= first + values.shape[1]:
            with about_file(self._name), _guarded(self._kind):
                values = self._raw.get_data(start=start, stop=stop, reject_by_annotation=None)
            self._last = (first := start, values)
        return values[row, start - first : stop - first]


def _read(kind: str, opener: Callable[[Any, Path], Any], path: Path, fs_hz: float | None) -> Recording:
    with _guarded(kind) as mne:
        raw = opener(mne, path)
        limits.CHANNELS.require(len(raw.ch_names))
        length, rate_hz = int(raw.n_times), float(raw.info["sfreq"])
        blocks, block = _Blocks(raw, kind, path.name), max(_VALUES_AT_ONCE // len(raw.ch_names), _LEAST_BLOCK)
        if length:
            blocks.read(0, length - 1, length)  # a truncated file fails here, and not in the middle of an analysis
        channels = tuple(
            _channel(about, role, LazySamples(length, partial(blocks.read, row), block), fs_hz or rate_hz)
            for row, (about, role) in enumerate(zip(raw.info["chs"], raw.get_channel_types(), strict=True))
            if role != "stim"
        )
        speed = (fs_hz or rate_hz) / rate_hz
        annotations = tuple(
            Annotation(float(note["onset"] - raw.first_time) / speed, _lasting_s(note, rate_hz) / speed, text + of)
            for note in raw.annotations
            if (text := str(note["description"]).strip())
            # A note on some channels only is written as MNE writes it in EDF.
            for of in [f"@@{name}" for name in note.get("ch_names", ())] or [""]
        ) + tuple(Annotation(0, length / rate_hz / speed, f"BAD@@{name}") for name in raw.info["bads"])
        notes = []
        if pauses := _pauses(path, rate_hz):
            notes.append(
                f"The recording was stopped and started, and its {pauses + 1} stretches lie end to end. "
                "What is measured across a join is not real."
            )
        # These two write the clock of the place. The others may mean UTC.
        began = raw.info["meas_date"] if path.suffix.lower() in (".eeg", ".lay") else None
    fields: metadata.Metadata = {metadata.RECORDED: metadata.moment_text(began)} if began else {}
    return Recording(path.name, channels, fields, tuple(notes), annotations)


def _lasting_s(note: Any, rate_hz: float) -> float:
    """These formats write a moment as one sample."""
    return float(note["duration"]) if note["duration"] * rate_hz > 1.5 else 0.0


def _channel(about: Any, role: str, samples: LazySamples, fs_hz: float) -> Channel:
    name, unit = str(about["ch_name"]), "V" if about["unit"] == _VOLTS else ""
    if role != "eeg":
        return Channel(name, samples, fs_hz, unit)
    right, front, up = map(float, about["loc"][:3])
    known = np.isfinite([right, front, up]).all() and any((right, front, up))
    return Electrode(name, samples, fs_hz, unit, (right, front, up) if known else None)


READERS: dict[str, Callable[[Path, float | None], Recording]] = {
    ".mff": partial(_read, "EGI", _open_egi),
    ".raw": partial(_read, "EGI", _open_egi),
    ".vhdr": partial(_read, "BrainVision", _open_brainvision),
    ".set": partial(_read, "EEGLAB", _open_eeglab),
    ".fif": partial(_read, "FIF", _open_fif),
    ".eeg": partial(_read, "Nihon Kohden", _open_nihon_kohden),
    ".lay": partial(_read, "Persyst", _open_persyst),
}
