"""The one shape in which every reader hands over a file."""

import re
from dataclasses import dataclass, field
from typing import Protocol

from perinata.core.arrays import Floats
from perinata.core.metadata import Metadata


class Samples(Protocol):
    """An array, or a part of a file that is read only as far as it is sliced."""

    def __len__(self) -> int: ...

    def __getitem__(self, span: slice, /) -> Floats: ...


@dataclass(frozen=True)
class Channel:
    """Evenly spaced samples from the start of the recording. A gap is NaN."""

    name: str
    stored: Samples
    """Slice this, rather than `samples`, to go through a long recording in bounded memory."""
    fs_hz: float
    unit: str = ""

    @property
    def samples(self) -> Floats:
        return self.stored[:]

    @property
    def duration_s(self) -> float:
        return len(self.stored) / self.fs_hz


@dataclass(frozen=True)
class Annotation:
    start_s: float
    duration_s: float
    """Zero for a moment."""
    text: str


@dataclass(frozen=True)
class Recording:
    name: str
    channels: tuple[Channel, ...]
    metadata: Metadata = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    annotations: tuple[Annotation, ...] = ()

    def formerly_called(self, name: str) -> list[Channel]:
        """Version 0.1 ignored the names in a MAT file, and the mappings that it stored say `data 2` for a channel."""
        parts = re.fullmatch(r"(?:[\w.]+ ([1-9]\d{0,2}))|(?:\w+\.)*(?:data|values?|samples|signal)", name)
        return list(self.channels[int(parts[1] or 1) - 1 :][:1]) if parts and self.name.lower().endswith(".mat") else []


@dataclass(frozen=True)
class Survey:
    """What the list of recordings shows of one."""

    fields: Metadata
    duration_s: float
    bad_pct: float
