"""PLACEHOLDER"""


def preterm() -> None:
    """PLACEHOLDER"""
