"""What the columns of a user's table of features mean."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from perinata.core import metadata
from perinata.core.arrays import Floats
from perinata.core.catalogue import FEATURES
from perinata.core.errors import InputError, listing
from perinata.core.io.table import Table
from perinata.core.names import plain

_IDENTIFIER = r"(.* )?id|id .*|index|row( ?(name|number)s?)?|column 1|unnamed 0|record(ing)?|simulated"


def column_for(table: Table, key: str) -> str | None:
    """The column that holds one of the fields that Perinata understands."""
    return next((name for name in table.columns if metadata.field_key(name) == key), None)


def numbers_in(table: Table, name: str) -> Floats:
    """A column of numbers, in which an age may be written `37+2`."""
    values, is_text = table.parse(name)
    for row in np.flatnonzero(is_text):
        if re.match(r"\d\d ?[+w]", cell := table.columns[name][row]):
            values[row], is_text[row] = weeks_in(name, cell), False
    if is_text.any():
        raise InputError(f"{table.first_cell(name, is_text)}, which is not a number.")
    return values


def weeks_in(name: str, cell: str) -> float:
    later = metadata.field_key(name) == metadata.POSTMENSTRUAL_AGE
    return metadata.parse_postmenstrual_age(cell) if later else metadata.parse_gestational_age(cell)


def is_simulated(table: Table) -> bool:
    name = column_for(table, metadata.SIMULATED)
    return name is not None and any(cell.casefold() in metadata.TRUE_WORDS for cell in table.columns[name])


def feature_columns(
    table: Table, asked: Sequence[str] | None, taken: Collection[str | None]
) -> tuple[dict[str, Floats], list[str]]:
    """The features that were asked for, or else those that the table seems to hold, and warnings."""
    warnings = []
    if asked:
        names = [table.find(name) for name in asked]
    elif "recording" in table.columns and "bad_pct" in table.columns:
        # Perinata's own export also holds the files' fields, and outcomes are among those.
        names = [name for name in table.columns if name in FEATURES and name not in taken]
    else:
        free = [name for name in table.columns if name not in taken]
        names = [name for name in free if table.is_numeric(name) and not re.fullmatch(_IDENTIFIER, plain(name))]
        if skipped := [name for name in free if name not in names]:
            warnings.append(f"These columns hold text or identifiers, and were not used: {listing(skipped)}.")
    if not names:
        raise InputError("The table has no column of numbers to be a feature.")
    return {name: numbers_in(table, name) for name in names}, warnings
