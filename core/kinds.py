"""Which kind of recording a file is."""

from pathlib import Path

from perinata.core.eeg.signals import holds_eeg
from perinata.core.io.formats import read_preview
from perinata.core.names import channel_role
from perinata.core.newborn.signals import holds_beats, holds_ecg

CTG, ECG, EEG = "ctg", "ecg", "eeg"
KINDS = {CTG: "CTG", ECG: "ECG", EEG: "EEG"}


def kind_of(path: Path) -> str:
    """What is neither an EEG nor an ECG is tried as a CTG, whose reader says what it lacks."""
    if holds_beats(path):
        return ECG
    recording = read_preview(path)
    if any(channel_role(channel.name) == "fhr" for channel in recording.channels):
        return CTG
    return EEG if holds_eeg(recording) else ECG if holds_ecg(recording) else CTG
