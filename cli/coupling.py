"""PLACEHOLDER"""


def coupling() -> None:
    """PLACEHOLDER"""
