"""A WFDB data file, in the formats of PhysioNet's signal(5)."""

from collections.abc import Sequence
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from perinata.core.arrays import Floats, Integers
from perinata.core.errors import InputError, about_file, unreadable_as
from perinata.core.io.lazy import BLOCK_SAMPLES, ByteRows, Bytes, LazySamples, signed_integers
from perinata.core.io.wfdb_header import Signal

_BITS = {8: 8, 80: 8, 16: 16, 61: 16, 160: 16, 24: 24, 32: 32, 212: 12, 310: 10, 311: 10, 508: 8, 516: 16, 524: 24}
_PACKED = {212: (2, 3), 310: (3, 4), 311: (3, 4)}
"""So many samples in so many bytes."""
_FLAC = (508, 516, 524)
_DIFFERENCES = 8
_DAMAGED = "The data file is damaged, or does not match its header."


class DataFile:
    """Frames, each of which holds some samples of every signal in turn."""

    def __init__(self, signals: Sequence[Signal]) -> None:
        self.signals = signals
        self.path: Path = signals[0].file.absolute()
        self.format, self.offset = signals[0].format, signals[0].offset
        self.width = sum(signal.per_frame for signal in signals)
        if self.format not in _BITS:
            raise InputError(f"The header gives the signal format {self.format}, which WFDB does not have.")
        if not self.path.is_file():
            raise InputError(f"The header names the data file {self.path.name}, which is missing.")
        self._rows = ByteRows(self.path, self.offset, self.width * (_BITS[self.format] // 8))
        self.frames = max(self._count_frames(), 0)

    def samples(self, index: int, frames: int) -> LazySamples:
        """One signal, over the record's `frames`."""
        signal, size = self.signals[index], self.signals[index].per_frame

        @cache
        def summed() -> Integers:
            return signal.first_value + np.cumsum(self._stored(index, 0, frames), dtype=np.int64)

        def read(start: int, stop: int) -> Floats:
            first, last = start // size + signal.skew, -(-stop // size) + signal.skew
            values = np.full((last - first) * size, np.nan)
            if first < (last := min(last, frames)):
                known = values[: (last - first) * size]
                if self.format == _DIFFERENCES:
                    known[:] = summed()[first * size : last * size]
                else:
                    known[:] = stored = self._stored(index, first, last)
                    known[stored == -(2 ** (_BITS[self.format] - 1))] = np.nan
            values -= signal.baseline
            values /= signal.gain
            return values[start % size :][: stop - start]

        return LazySamples(frames * size, read, max(BLOCK_SAMPLES // self.width, 1) * size)

    def mismatches(self, frames: int) -> list[str]:
        """The signals whose first `frames` do not add up to the header's checksum, which has 16 bits."""
        step, totals = max(BLOCK_SAMPLES // self.width, 1), [0] * len(self.signals)
        levels = [signal.first_value for signal in self.signals]
        checked = [index for index, signal in enumerate(self.signals) if signal.checksum]
        for first, index in product(range(0, frames, step), checked):
            stored = self._stored(index, first, min(first + step, frames))
            if self.format == _DIFFERENCES:
                stored = levels[index] + np.cumsum(stored, dtype=np.int64)
                levels[index] = int(stored[-1])
            totals[index] += int(stored.sum(dtype=np.int64))
        return [
            each.name
            for each, total in zip(self.signals, totals, strict=True)
            if (total - each.checksum) % 2**16 and each.checksum
        ]

    def _count_frames(self) -> int:
        if self.format in _FLAC:
            import soundfile  # type: ignore[import-untyped]

            with unreadable_as(_DAMAGED):
                about = soundfile.info(self.path)
            if about.format != "FLAC" or about.channels * self.signals[0].per_frame != self.width:
                raise InputError(_DAMAGED)
            return int(about.frames - self.offset) // self.signals[0].per_frame
        samples, size = _PACKED.get(self.format, (1, _BITS[self.format] // 8))
        return (self.path.stat().st_size - self.offset) * samples // size // self.width

    def _stored(self, index: int, first: int, last: int) -> NDArray[np.signedinteger]:
        before = sum(signal.per_frame for signal in self.signals[:index])
        after = before + self.signals[index].per_frame
        if self.format in _FLAC:
            return self._decompressed(index, first, last)
        if self.format in _PACKED:
            return (
                self._unpacked(first * self.width, last * self.width).reshape(-1, self.width)[:, before:after].ravel()
            )
        size = _BITS[self.format] // 8
        data = self._rows.read(first, last, slice(before * size, after * size))
        if self.format == 61:
            data = data.reshape(-1, 2)[:, ::-1].copy()
        elif self.format in (80, 160):
            data.reshape(-1, size)[:, -1] ^= 0x80
        return signed_integers(data, size)

    def _unpacked(self, start: int, stop: int) -> Integers:
        samples, size = _PACKED[self.format]
        groups = np.zeros((-(-stop // samples) - start // samples, size), np.uint8)
        with about_file(self.path.name), unreadable_as(_DAMAGED), self.path.open("rb") as file:
            file.seek(self.offset + start // samples * size)
            file.readinto(groups.data)  # The last group may lack the bytes that it does not need.
        sign = 2 ** (_BITS[self.format] - 1)
        return np.asarray((_unsigned(groups, self.format).ravel() ^ sign) - sign)[start % samples :][: stop - start]

    def _decompressed(self, index: int, first: int, last: int) -> Integers:
        import soundfile

        size = self.signals[index].per_frame
        with about_file(self.path.name), unreadable_as(_DAMAGED), soundfile.SoundFile(self.path) as file:
            file.seek(self.offset + first * size)
            stored = file.read((last - first) * size, "int32", always_2d=True)[:, index]
            return np.asarray(stored >> {"PCM_S8": 24, "PCM_16": 16, "PCM_24": 8}[file.subtype], np.int64)


def _unsigned(groups: Bytes, format: int) -> Integers:
    if format == 212:
        low, shared, high = groups.T.astype(np.int64)
        return np.column_stack((low | (shared & 0x0F) << 8, high | (shared & 0xF0) << 4))
    word = groups.view("<u4")[:, 0].astype(np.int64)
    if format == 310:
        return np.column_stack((word >> 1, word >> 17, (word >> 11 & 0x1F) | (word >> 27) << 5)) & 0x3FF
    return np.column_stack((word, word >> 10, word >> 20)) & 0x3FF
