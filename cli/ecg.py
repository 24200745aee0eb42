"""PLACEHOLDER"""


def ecg() -> None:
    """PLACEHOLDER"""
