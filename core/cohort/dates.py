"""Dates in a cohort's column."""

from perinata.core.arrays import Floats
from perinata.core.cohort.frame import Column
from perinata.core.errors import InputError
from perinata.core.io.dates import SERIALS, days_in

ORDERS = {"unknown": "As the dates show", "day": "Day first", "month": "Month first"}


def days_of(column: Column, order: str = "unknown") -> Floats:
    """Days on one scale, with the time of day as a fraction."""
    if column.levels is None and (column.values < SERIALS[0]).any():
        raise InputError(f"The column “{column.title}” holds numbers, not dates.")
    return days_in(column.texts(), column.title, order)
