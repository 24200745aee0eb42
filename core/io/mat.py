"""MATLAB files up to version 7: vectors are channels; scalars and strings are metadata."""

import struct
import zlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from perinata.core import limits
from perinata.core.arrays import Floats
from perinata.core.errors import InputError, unreadable_as
from perinata.core.io.columns import assemble, of_waveform, stated_rate_hz
from perinata.core.io.files import first_bytes, once
from perinata.core.io.time_axis import Times, is_time_column, place_rows, stated_unit_s
from perinata.core.names import channel_role
from perinata.core.recording import Recording

_MOST_MATRIX_CHANNELS = 512
_MATRIX, _COMPRESSED = 14, 15


@once
def load_variables(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat

    if first_bytes(path, 10) == b"MATLAB 7.3":
        raise InputError("MAT files of version 7.3 cannot be read: in MATLAB, save it again with '-v7'.")
    with unreadable_as("The MAT file is damaged or truncated."):
        limits.MAT_BYTES.require(_unpacked_bytes(path))
        variables: dict[str, Any] = loadmat(path, simplify_cells=True)
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def read_mat(path: Path, fs_hz: float | None) -> Recording:
    arrays = {name: np.asarray(value) for name, value in _leaves(load_variables(path))}
    limits.NUMBERS.require(sum(array.size for array in arrays.values()))
    vectors: dict[str, Floats] = {}
    fields = {}
    for name, array in arrays.items():
        if array.size == 1 and array.dtype.kind in "Ubiuf":
            fields[name.rpartition(".")[2]] = str(array.item()).removesuffix(".0")
        elif array.size > 1 and array.dtype.kind in "iuf":
            vectors |= _vectors(name, array.astype(np.float64))
    fs_hz = fs_hz or stated_rate_hz(fields)

    rates = [values for name, values in vectors.items() if channel_role(name) == "fhr"]
    lengths = Counter(len(values) for values in rates or vectors.values())
    length = max(lengths, default=0)
    warnings = [
        f"“{name}” was left out: it is not as long as the other signals."
        for name, values in vectors.items()
        if len(values) != length
    ]
    columns = {name: values for name, values in vectors.items() if len(values) == length}

    axis = None
    if time_name := next(filter(is_time_column, columns), None):
        times = columns.pop(time_name)
        if not (np.diff(times) >= 0).all():
            raise InputError(f"The times in “{time_name}” are missing in places, or go backwards.")
        axis = place_rows(Times(time_name, times, stated_unit_s(time_name), of_waveform=of_waveform(columns)), fs_hz)
    return assemble(path.name, columns, axis, fs_hz, fields, warnings, {})


def _unpacked_bytes(path: Path) -> int:
    """Each variable begins with its size, so a compressed one need not be unpacked to learn it."""
    with path.open("rb") as file:
        order = {b"IM": "<", b"MI": ">"}.get(file.read(128)[126:])
        if order is None:
            return path.stat().st_size
        total = 0
        while len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(f"{order}II", tag)
            start = file.tell()
            if kind not in (_MATRIX, _COMPRESSED) or start + size > path.stat().st_size:
                raise InputError("The MAT file is damaged or truncated.")
            if kind == _COMPRESSED:
                tag = zlib.decompressobj().decompress(file.read(min(size, 4096)), 8)
            total += struct.unpack(f"{order}II", tag)[1]
            file.seek(start + size)
    return total


def _leaves(variables: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{name}.")
        elif not isinstance(value, list):
            yield prefix + name, value


def _vectors(name: str, array: Floats) -> dict[str, Floats]:
    array = np.where(np.isfinite(array), array, np.nan)
    if array.ndim == 1:
        return {name: array}
    if array.ndim > 2 or min(array.shape) > _MOST_MATRIX_CHANNELS:
        return {}
    channels = array if array.shape[0] < array.shape[1] else array.T
    return {f"{name} {number}": values for number, values in enumerate(channels, 1)}
