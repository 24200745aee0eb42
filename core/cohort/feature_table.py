"""What the columns of a user's table of features mean."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from perinata.core import metadata
from perinata.core.arrays import Floats
from perinata.core.catalogue import FEATURES
from perinata.core.cohort import identifiers, missing_codes, sources
from perinata.core.cohort.frame import AGE, COVARIATE, FEATURE, SUBJECT, Frame
from perinata.core.cohort.sources import is_simulated as is_simulated
from perinata.core.errors import InputError, about_file, listing
from perinata.core.io.table import Table, read_table


def read(path: Path, wanted: Collection[str] = (), missing: Sequence[str] = ()) -> Table:
    """For a command, which cannot ask about a code for missing. `missing` has those that the user has named."""
    table = read_table(path, wanted)
    with about_file(path.name):
        if missing:
            table = missing_codes.without(table, missing, subject_of(table))
        codes = sources.from_table(table, path.name).codes
        if sources.is_own_export(table):
            codes = tuple(code for code in codes if code.column.casefold() in map(str.casefold, (*wanted, *FEATURES)))
        return missing_codes.settled(table, codes)


def proposal(table: Table) -> Frame:
    """Its columns, with the roles that the dashboard would propose."""
    return sources.from_table(table, "the table").frame


def subject_of(table: Table) -> str | None:
    return next((column.name for column in proposal(table).having(SUBJECT)), None)


def column_for(table: Table, key: str) -> str | None:
    """The column that holds one of the fields that Perinata understands."""
    return next((name for name in table.columns if metadata.field_key(name) == key), None)


def numbers_in(table: Table, name: str) -> Floats:
    """A column of numbers, in which an age may be written `37+2`."""
    values, is_text = table.parse(name)
    for row in np.flatnonzero(is_text):
        if re.match(r"\d\d ?[+w]", cell := table.columns[name][row]):
            values[row], is_text[row] = sources.weeks_in(name, cell), False
    if is_text.any():
        raise InputError(f"{table.first_cell(name, is_text)}, which is not a number.")
    return values


def feature_columns(
    table: Table,
    asked: Sequence[str] | None,
    taken: Collection[str | None],
    *,
    covariates: bool = False,
    proposed: Frame | None = None,
) -> tuple[dict[str, Floats], list[str]]:
    """The features that were asked for, or else those that are proposed, perhaps with the covariates, and warnings."""
    columns, warnings = (proposed or proposal(table)).columns, []
    if asked:
        names = [table.find(name) for name in asked]
        if keys := [name for name in names if identifiers.is_identifier(columns[name])]:
            warnings.append(f"These look like identifiers, not measurements: {listing(keys)}.")
    else:
        free = [column for column in columns.values() if column.name not in taken]
        names = [column.name for column in free if column.role == FEATURE]
        if not sources.is_own_export(table):
            if covariates or not names:
                names = [c.name for c in free if c.role in (FEATURE, COVARIATE, AGE) and c.levels is None]
            unused = [column for column in free if column.name not in names and column.role != SUBJECT]
            described = [c.name for c in unused if c.role in (COVARIATE, AGE) and c.levels is None]
            if others := [column.name for column in unused if column.name not in described]:
                warnings.append(
                    f"These columns hold text, identifiers or another label, and were not used: {listing(others, 20)}."
                )
            if described:
                warnings.append(
                    "These columns are ages, constant or of two values, and are used only if you name them as "
                    f"features: {listing(described, 20)}."
                )
    if not names:
        raise InputError("The table has no column of numbers to be a feature.")
    return {name: numbers_in(table, name) for name in names}, warnings
