"""EGI, BrainVision and EEGLAB, through MNE."""

from collections.abc import Callable
from pathlib import Path

from perinata.core.recording import Recording

READERS: dict[str, Callable[[Path, float | None], Recording]] = {}  # PLACEHOLDER


def companions(path: Path) -> list[Path]:
    """The other files of the recording that `path` stands for."""
    return []  # PLACEHOLDER
