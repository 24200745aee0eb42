"""Samples that stay in their file until they are sliced. No file is held open between two slices."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from perinata.core import limits
from perinata.core.arrays import Floats
from perinata.core.errors import about_file, unreadable_as
from perinata.core.recording import Samples

Bytes = NDArray[np.uint8]

BLOCK_SAMPLES = 2**20
_MAPPED_BYTES, _HELD_BYTES = 2**25, 2**24
_CHANGED = "The file was changed or removed while it was being read."


@dataclass(frozen=True)
class LazySamples:
    length: int
    read: Callable[[int, int], Floats]
    """A new array, from a start to a stop, which are in range and at most `block` apart."""
    block: int = BLOCK_SAMPLES

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, span: slice, /) -> Floats:
        wanted = range(self.length)[span]
        if wanted.step == 1 and 0 < len(wanted) <= self.block:
            return self.read(wanted.start, wanted.stop)
        values = np.empty(len(wanted))
        count = max(self.block // abs(wanted.step), 1)
        for done in range(0, len(wanted), count):
            part = wanted[done : done + count]
            low, high = sorted((part[0], part[-1]))
            values[done : done + count] = self.read(low, high + 1)[:: part.step]
        return values


def part_of(samples: Samples, start: int, length: int) -> LazySamples:
    return LazySamples(length, lambda low, high: samples[start + low : start + high])


def with_gaps(pieces: Sequence[tuple[int, Samples]], length: int) -> LazySamples:
    """Each piece from its own first sample, in order, and NaN wherever there is none."""
    limits.SAMPLES.require(length)
    starts = [start for start, _ in pieces]

    def read(low: int, high: int) -> Floats:
        values = np.full(high - low, np.nan)
        for start, piece in pieces[max(bisect_right(starts, low) - 1, 0) : bisect_right(starts, high - 1)]:
            first = max(low, start)
            found = piece[first - start : high - start]
            values[first - low : first - low + len(found)] = found
        return values

    return LazySamples(length, read)


@dataclass
class ByteRows:
    """A file that holds rows of one size after its header, as EDF's records and WFDB's frames are."""

    path: Path
    offset: int
    row_bytes: int
    _held: tuple[int, int, Bytes] | None = field(default=None, repr=False, compare=False)

    def read(self, first: int, last: int, columns: slice) -> Bytes:
        """The same stretch is asked of each channel in turn, so the last one is held, if it is short."""
        if (last - first) * self.row_bytes > _HELD_BYTES:
            return self._mapped(first, last, columns)
        if (held := self._held) is None or held[:2] != (first, last):
            with self._opened() as file:
                file.seek(self.offset + first * self.row_bytes)
                rows = np.frombuffer(file.read((last - first) * self.row_bytes), np.uint8)
                held = self._held = first, last, rows.reshape(last - first, self.row_bytes)
        return held[2][:, columns].copy()

    def _mapped(self, first: int, last: int, columns: slice) -> Bytes:
        """Mapping a few rows at a time touches only the pages that hold the columns."""
        found = np.empty((last - first, len(range(self.row_bytes)[columns])), np.uint8)
        count = max(_MAPPED_BYTES // self.row_bytes, 1)
        with self._opened() as file:
            for done in range(0, len(found), count):
                part, offset = found[done : done + count], self.offset + (first + done) * self.row_bytes
                part[:] = np.memmap(file, np.uint8, "r", offset, (len(part), self.row_bytes))[:, columns]
        return found

    @contextmanager
    def _opened(self) -> Iterator[BinaryIO]:
        with about_file(self.path.name), unreadable_as(_CHANGED), self.path.open("rb") as file:
            yield file


def signed_integers(data: Bytes, width: int) -> NDArray[np.signedinteger]:
    """Little-endian, of `width` bytes each. They are not widened, so arithmetic on them must be in floats."""
    if width != 3:
        return data.reshape(-1).view(f"<i{width}")
    padded = np.zeros((data.size // 3, 4), np.uint8)
    padded[:, 1:] = data.reshape(-1, 3)
    return signed_integers(padded, 4) >> 8
