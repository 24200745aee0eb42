"""PLACEHOLDER"""


def eeg() -> None:
    """PLACEHOLDER"""
