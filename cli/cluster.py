"""PLACEHOLDER"""


def cluster() -> None:
    """PLACEHOLDER"""
