"""PLACEHOLDER"""


def tilt() -> None:
    """PLACEHOLDER"""
