"""From a file to the leads of an EEG."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from perinata.core.recording import Recording, Survey


def holds_eeg(recording: Recording) -> bool:
    return False  # PLACEHOLDER


def survey(path: Path, mapping: Mapping[str, Any]) -> Survey:
    """`mapping` may hold `fs_hz`."""
    raise NotImplementedError  # PLACEHOLDER
