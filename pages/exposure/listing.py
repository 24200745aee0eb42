"""PLACEHOLDER"""

from typing import Any


def layout(**query: Any) -> Any:
    return None
