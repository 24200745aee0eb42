"""A cohort's first frame, from analysed recordings or from a user's table, with roles proposed."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from perinata.core import metadata
from perinata.core.catalogue import FEATURES
from perinata.core.cohort import ages, feature_table
from perinata.core.cohort.frame import (
    AGE,
    COVARIATE,
    FEATURE,
    LABEL,
    OTHER,
    SINGLE_ROLES,
    SUBJECT,
    VISIT,
    Column,
    Frame,
    Stage,
)
from perinata.core.cohort.labels import one_spelling
from perinata.core.errors import InputError, listing
from perinata.core.io.table import Table, is_missing
from perinata.core.names import plain

WEEKS = (10, 46)

_SUBJECT = r"(pregnancy|mother|infant|case|study) ?(id|code)|file ?name|gravidanza|id gravidanza"
_VISIT = r"(visit|visita|session)( ?(id|no|number|date))?"
_LABEL = r"label|class|group|outcome|diagnosis|nsp|target|gruppo|classe|esito|diagnosi"
_BOOKKEEPING = (
    r"(.* )?id|id .*|dbid|index|case|row( ?(name|number)s?)?|column \d+|unnamed 0|record(ing)?|simulated"
    r"|warnings|ctg settings"
)
_CAPTIONS = {"duration_s": "Length (s)", "bad_pct": "Bad signal (%)"}
_MOST_FOOT_ROWS = 10
_OLDEST_POSTMENSTRUAL_WEEKS = 99


@dataclass(frozen=True)
class Imported:
    frame: Frame
    warnings: tuple[str, ...]
    stray_text: Mapping[str, str]
    """For each column of numbers with some text in it, the first such cell. Those cells are missing in the frame."""


def from_rows(rows: Sequence[Mapping[str, metadata.Value]], recording_ids: Sequence[str], simulated: bool) -> Frame:
    """Of any analysis: its features are those that the catalogue lists."""
    columns = []
    for name in dict.fromkeys(name for row in rows for name in row):
        values = [row.get(name) for row in rows]
        if name == metadata.SUBJECT:
            values = list(one_spelling([None if value is None else str(value) for value in values]))
        column = Column.of(name, values, origin="Analysis" if name in FEATURES else "Recording")
        role = FEATURE if name in FEATURES else _role(column, among_features=False)
        columns.append(replace(column, role=role, caption=_CAPTIONS.get(name, "")))
    # The label is chosen by the user, and a field that looks like one stays a covariate until then.
    columns = [replace(column, role=COVARIATE) if column.role == LABEL else column for column in columns]
    names = [str(row["recording"]) for row in rows]
    flow = [Stage("Recordings chosen", len(rows))]
    return Frame.of(_one_of_each(columns), names, recording_ids, flow=flow, simulated=simulated)


def from_table(table: Table, source: str, *, clinical: bool = False) -> Imported:
    """A `clinical` table may hold outcomes, so only what the catalogue lists is proposed as a feature."""
    empty = np.array([all(map(is_missing, row)) for row in zip(*table.columns.values(), strict=True)])
    foot = _foot(table)
    warnings = list(table.warnings)
    if foot:
        warnings.append(f"Lines {listing(foot)} lie below the table, like totals, and were left out.")
    table = table.keeping(~empty & ~np.isin(table.lines, foot))
    if not table.lines:
        raise InputError("The table has a heading but no values.")
    clinical |= "recording" in table.columns and "bad_pct" in table.columns  # Perinata's own export
    columns, stray_text = [], {}
    for name in table.columns:
        column, stray = _column(table, name, source)
        role = FEATURE if name in FEATURES and column.levels is None else _role(column, among_features=not clinical)
        columns.append(replace(column, role=role))
        if stray:
            stray_text[name] = stray
    columns = _one_of_each(columns)
    named_by = next(
        (c for c in columns if c.name == "recording"), next((c for c in columns if c.role == SUBJECT), None)
    )
    texts = named_by.texts() if named_by else [None] * len(table.lines)
    names = [f"{text} (line {line})" if text else f"Line {line}" for text, line in zip(texts, table.lines, strict=True)]
    flow = [Stage(f"Rows of {source}", len(names))]
    frame = Frame.of(columns, names, flow=flow, simulated=feature_table.is_simulated(table))
    return Imported(frame, tuple(warnings), stray_text)


def in_weeks(column: Column) -> bool:
    known = column.values[column.known]
    return column.levels is None and (not len(known) or WEEKS[0] <= float(np.median(known)) <= WEEKS[1])


def can_be_age(column: Column) -> bool:
    """A gestational or postmenstrual age must be in weeks. Any other is in the unit that its name gives."""
    scale = ages.age_scale(column.name)
    if scale.label == ages.POSTMENSTRUAL and scale.unit == "week" and column.levels is None and column.known.any():
        return WEEKS[0] <= float(np.nanmedian(column.values)) <= _OLDEST_POSTMENSTRUAL_WEEKS
    return in_weeks(column) if scale.label == ages.GESTATIONAL else column.levels is None


def _column(table: Table, name: str, source: str) -> tuple[Column, str]:
    cells = table.columns[name]
    values, is_text = table.parse(name)
    for row in np.flatnonzero(is_text):
        if re.match(r"\d\d ?[+w]", cells[row]):
            try:
                values[row], is_text[row] = feature_table.weeks_in(name, cells[row]), False
            except InputError:
                continue
    # As a number, 007 would be the same subject as 7.
    coded = any(re.match(r"0\d+$|\d{16}", cell) for cell in set(cells) if len(cell) > 1 and cell.isdigit())
    is_key = _is_subject(name) or re.fullmatch(_BOOKKEEPING, plain(name))
    if coded or is_text.sum() > (0 if is_key else np.sum(~np.isnan(values))):
        return Column.of(name, one_spelling(table.texts(name)), origin=source), ""
    return Column(name, values, origin=source), table.first_cell(name, is_text) if is_text.any() else ""


def _is_subject(name: str) -> bool:
    return metadata.field_key(name) == metadata.SUBJECT or re.fullmatch(_SUBJECT, plain(name)) is not None


def _role(column: Column, *, among_features: bool) -> str:
    name, key = plain(column.name), metadata.field_key(column.name)
    if _is_subject(column.name):
        return SUBJECT
    if ages.names_an_age(column.name) and can_be_age(column):
        return AGE
    if re.fullmatch(_VISIT, name):
        return VISIT
    if re.fullmatch(_BOOKKEEPING, name) or not column.known.any():
        return OTHER
    if re.fullmatch(_LABEL, name) and column.can_group():
        return LABEL
    if column.levels is not None:
        return COVARIATE if column.can_group() else OTHER
    varied = len(np.unique(column.values[column.known])) > 2
    return FEATURE if among_features and varied and key is None and "age" not in name.split() else COVARIATE


def _one_of_each(columns: list[Column]) -> list[Column]:
    """The first filled column keeps a role that only one may have, but the last keeps the label's.

    Of several ages the fullest keeps it, and the others are covariates.
    """
    for role in SINGLE_ROLES:
        rivals = [column for column in columns if column.role == role]
        ordered = sorted(rivals[:: -1 if role == LABEL else 1], key=lambda column: not column.known.any())
        if role == AGE:
            ordered.sort(key=lambda column: (-column.known.sum(), ages.preference(column.name)))
        columns = [
            replace(c, role=COVARIATE if role == AGE and c.known.any() else OTHER) if c in ordered[1:] else c
            for c in columns
        ]
    return columns


def _foot(table: Table) -> list[int]:
    """The lines of a few last rows that follow an empty one, and lack the first column that all others have."""
    empty = table.empty_rows()
    gaps = np.flatnonzero(empty | (np.diff(table.lines, prepend=table.lines[0] - 1) > 1))
    if not len(gaps) or len(empty) - gaps[-1] > _MOST_FOOT_ROWS:
        return []
    first = np.array([bool(cell) for cell in next(iter(table.columns.values()))])
    start = gaps[-1]
    if not start or first[start:].any() or not first[:start][~empty[:start]].all():
        return []
    return [line for line, blank in zip(table.lines[start:], empty[start:], strict=True) if not blank]
