"""A model's inputs, taken from an analysed recording or from a table."""

from collections.abc import Iterable, Mapping

import numpy as np

from perinata.core import metadata
from perinata.core.arrays import Floats, number_or_none
from perinata.core.cohort.feature_table import column_for, numbers_in
from perinata.core.errors import InputError, listing
from perinata.core.io.table import Table
from perinata.core.learning.categories import IS, indicators_for
from perinata.core.learning.model import AnyModel
from perinata.core.learning.studies import MALE
from perinata.core.names import plain

Inputs = dict[str, float | None]
"""Also the gestational age, where it is known, for the warning that it is out of the model's range."""


def maleness(sexes: Iterable[metadata.Value]) -> Floats:
    """NaN for anything that does not name a sex in words: a code could mean either."""
    cells = list(sexes)
    named = {cell: metadata.from_file({metadata.SEX: str(cell)})[0].get(metadata.SEX) for cell in set(cells)}
    return np.array([{"male": 1, "female": 0}.get(str(named[cell]), np.nan) for cell in cells], dtype=np.float64)


def inputs_of_recording(model: AnyModel, features: Mapping[str, float | None], meta: metadata.Metadata) -> Inputs:
    if not any(name in features for name in model.inputs):
        raise InputError(f"The model takes a table's columns ({listing(model.inputs, 4)}), not a recording.")
    meta = meta | {MALE: number_or_none(maleness([meta.get(metadata.SEX)])[0])}
    marked = indicators_for(model.inputs, lambda column: [meta.get(column)])
    meta = meta | {name: number_or_none(values[0]) for name, values in marked.items() if name not in meta}
    fields = {name: meta.get(metadata.field_key(name) or name) for name in (*model.inputs, metadata.GESTATIONAL_AGE)}
    numbers = {name: value if isinstance(value, int | float) else None for name, value in fields.items()}
    return {name: features.get(name, number) for name, number in numbers.items()}


def holds_inputs(table: Table, model: AnyModel) -> bool:
    """Whether the table is one of features, rather than a signal."""
    return 2 * sum(not (_column(table, n) or _column(table, n.partition(IS)[0])) for n in model.inputs) < len(
        model.inputs
    )


def inputs_of_table(model: AnyModel, table: Table) -> list[Inputs]:
    found = {name: _column(table, name) for name in (*model.inputs, metadata.GESTATIONAL_AGE)}
    marked = indicators_for(
        (name for name, own in found.items() if own is None),
        lambda column: table.texts(own) if (own := _column(table, column)) else None,
    )
    if absent := [name for name in model.inputs if found[name] is None and name not in marked]:
        raise InputError(f"The table lacks columns that the model needs: {listing(absent)}.")
    columns = marked | {
        name: maleness(table.texts(own)) if name == MALE and plain(own) != plain(MALE) else numbers_in(table, own)
        for name, own in found.items()
        if own and (name in model.inputs or table.is_numeric(own))
    }
    return [dict(zip(columns, map(number_or_none, row), strict=True)) for row in zip(*columns.values(), strict=True)]


def _column(table: Table, name: str) -> str | None:
    if name in table.columns:
        return name
    if plain(name) in map(plain, table.columns):
        return table.find(name)
    key = metadata.SEX if name == MALE else metadata.field_key(name)
    return column_for(table, key) if key else None
