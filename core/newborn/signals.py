"""From a file to an ECG with its breathing, or to the beats that it lists."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from perinata.core.recording import Recording, Survey


def holds_beats(path: Path) -> bool:
    return False  # PLACEHOLDER


def holds_ecg(recording: Recording) -> bool:
    return False  # PLACEHOLDER


def survey(path: Path, mapping: Mapping[str, Any]) -> Survey:
    """`mapping` may hold `fs_hz`, `ecg` and `resp`."""
    raise NotImplementedError  # PLACEHOLDER
