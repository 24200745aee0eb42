"""Numbers such as -999 that stand in a column for a value that is not known."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from perinata.core import metadata
from perinata.core.arrays import Floats
from perinata.core.cohort.frame import Column
from perinata.core.errors import InputError, listing
from perinata.core.io.table import Table
from perinata.core.names import plain
from perinata.core.wording import counted

_SIZES = [
    9.99,
    *(10**digits - short for digits in range(2, 9) for short in (1, 2, 3, 0.1, 0.01)),
    *(int(digit * count) for digit in "678" for count in range(2, 7)),
]
_USUAL = np.array([*_SIZES, *(-size for size in _SIZES), -9, -8, -7, -1, 0, 9])
_POSSIBLE = {
    r"((cord|arterial|venous|umbilical|artery|ua) )*ph( .*)?": (6, 8),
    r"(.* )?bmi( .*)?": (8, 98),
    r"apgar.*": (0, 10),
    rf"{plain(metadata.MATERNAL_AGE)}|mat age": (10, 70),
    plain(metadata.GESTATIONAL_AGE): (1, 330),  # it may be in days
}


@dataclass(frozen=True)
class Code:
    column: str
    value: float
    count: int
    certain: bool
    """The column cannot have this value."""

    @property
    def key(self) -> str:
        return f"{self.column}={self.value:.12g}"

    def __str__(self) -> str:
        return f"{self.value:.12g} in “{self.column}” ({counted(self.count, 'row')})"


def suspected(name: str, values: Floats) -> list[Code]:
    """The usual codes that lie well apart from the column's other values."""
    known = values[~np.isnan(values)]
    usual = np.isin(known, _USUAL)
    if not usual.any():
        return []
    rest = np.unique(known[~usual | (known == 0)])
    if len(rest) < 2:
        return []
    words = plain(metadata.field_key(name) or name)
    low, high = next((ends for kind, ends in _POSSIBLE.items() if re.fullmatch(kind, words)), (-np.inf, np.inf))
    if not low <= np.median(rest) <= high:  # the name means something else here
        low, high = -np.inf, np.inf
    codes = []
    for value, count in zip(*(part.tolist() for part in np.unique(known[usual], return_counts=True)), strict=True):
        gap = max(value - rest[-1], rest[0] - value)
        spans_away = gap / np.ptp(rest) if gap > 0.15 * abs(value) else 0  # a saturation of 99 follows 95 and 96
        only_negative = value < 0 <= rest[0]
        certain = bool(not low <= value <= high or (only_negative and value <= -77))
        if abs(value) < 10:  # a count may well be 9, and a change -1
            doubtful = 1 < count < len(known) / 3 and (spans_away > 1 or (only_negative and len(rest) > 10))
        else:
            doubtful = spans_away > (0.5 if count > 1 else 1)
        if certain or doubtful:
            codes.append(Code(name, value, count, certain))
    return codes


def blanked(column: Column, codes: Iterable[Code]) -> Column:
    own = [code.value for code in codes if code.column == column.name]
    return replace(column, values=np.where(np.isin(column.values, own), np.nan, column.values)) if own else column


def without(table: Table, declared: Sequence[str], spared: str | None = None) -> Table:
    """Each of `declared` is `CODE`, for every column but `spared`, or `COLUMN=CODE`. A code may be a word."""
    columns, found = dict(table.columns), []
    for entry in declared:
        column, _, code = (part.strip() for part in entry.rpartition("="))
        if not code:
            raise InputError(f"“{entry}” names no code for missing. Write it as -999, or as BMI=999.")
        for name in [table.find(column)] if column else [name for name in columns if name != spared]:
            cells = columns[name]
            meant = {cell for cell in set(cells) if _spelled(cell) == _spelled(code)}
            if meant:
                columns[name] = ["" if cell in meant else cell for cell in cells]
                found.append(f"{code} in {name} ({sum(cell in meant for cell in cells)})")
    said = [f"Taken as missing: {listing(found, 20)}."] if found else []
    return replace(table, columns=columns, warnings=(*table.warnings, *said))


def settled(table: Table, codes: Sequence[Code]) -> Table:
    """Where nobody can be asked: a code that cannot be a value is missing, and the others are warned of."""
    certain = [code for code in codes if code.certain]
    warnings = [f"{code} cannot be a real value, and was taken as missing." for code in certain]
    warnings += [
        f'{code} looks like a code for missing, but was used as a value. If it is one, give --missing "{code.key}".'
        for code in codes
        if not code.certain
    ]
    return replace(without(table, [code.key for code in certain]), warnings=(*table.warnings, *warnings))


def _spelled(cell: str) -> float | str:
    number = metadata.parse_number(cell)
    return cell.casefold() if number is None else number
