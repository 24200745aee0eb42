"""PLACEHOLDER"""


def entropy() -> None:
    """PLACEHOLDER"""
