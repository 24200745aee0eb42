"""A longitudinal export from REDCap, which has a row for each event of a record."""

from collections import Counter
from dataclasses import replace

import numpy as np

from perinata.core.errors import listing
from perinata.core.io.table import Table
from perinata.core.names import plain

# An export of labels has the second name of each.
_EVENT = ("redcap event name", "event name")
_INSTANCE = ("redcap repeat instance", "repeat instance")


def visit_column(names: list[str]) -> str | None:
    """If there is one, the first column is the record's id, whatever its name."""
    return next((name for known in (_EVENT, _INSTANCE) for name in names[1:] if plain(name) in known), None)


def is_bookkeeping(name: str) -> bool:
    words = plain(name).split()
    return words[:1] in (["redcap"], ["repeat"]) or words[-1:] in (["complete"], ["timestamp"])


def as_visits(table: Table) -> Table:
    """What a record has once, such as the mother's age or the outcome, holds for all of its visits.

    A row that had nothing else is no visit.
    """
    names = list(table.columns)
    if (visit := visit_column(names)) is None:
        return table
    records, events = table.columns[names[0]], table.columns[visit]
    if instance := next((name for name in names if plain(name) in _INSTANCE and name != visit), None):
        events = [f"{event} #{n}" if n else event for event, n in zip(events, table.columns[instance], strict=True)]
    columns, once, is_visit = table.columns | {visit: events}, [], np.zeros(len(records), dtype=np.bool_)
    for name in (name for name in names[1:] if name != visit and not is_bookkeeping(name)):
        filled = [row for row, cell in enumerate(columns[name]) if cell]
        own = {records[row]: columns[name][row] for row in filled}
        if len(own) == len(filled) and len({events[row] for row in filled}) == 1:
            columns[name] = [own.get(record, "") for record in records]
            once.append(name)
        else:
            is_visit[filled] = True
    if not once or len(set(records)) == len(records):
        return table if instance is None else replace(table, columns=columns)
    seen = Counter(record for record, kept in zip(records, is_visit, strict=True) if kept)
    for row, record in enumerate(records):
        if not seen[record]:
            is_visit[row], seen[record] = True, 1
    said = f"In this REDCap export, what a record has at only one event holds for all of its visits: {listing(once)}."
    return replace(table, columns=columns, warnings=(*table.warnings, said)).keeping(is_visit)
