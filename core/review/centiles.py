"""A unit's own centiles of CTG features before labour, by week of gestation."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np

from perinata.core import metadata
from perinata.core.catalogue import OF_CTG
from perinata.core.errors import InputError, listing
from perinata.core.io.table import Table
from perinata.core.names import plain

FORMAT = 1
EXAMPLE = "feature,week,P10,P50,P90"

_FEATURE = r"feature|measure|parameter|variable|name"
_CENTILE = re.compile(
    r"(?:p|c|(?:per)?centile)? ?(\d\d?(?:[.,]\d+)?) ?(?:st|nd|rd|th|%|°)? ?(?:(?:per)?centile)?", re.I
)
_CLINICAL_NAMES = {"stv": "dawes_redman_stv_ms", "stv ms": "dawes_redman_stv_ms"}


@dataclass(frozen=True)
class Curves:
    """Of one feature."""

    centiles: list[float]
    weeks: list[float]
    values: list[list[float]]
    """For each week, a value for each centile."""

    def at(self, weeks: float) -> dict[float, float] | None:
        """On straight lines between the rows. The last row holds to the end of its week, and nothing beyond."""
        if not self.weeks[0] <= weeks < int(self.weeks[-1]) + 1:
            return None
        columns = zip(self.centiles, np.transpose(self.values), strict=True)
        return {centile: float(np.interp(weeks, self.weeks, column)) for centile, column in columns}


@dataclass(frozen=True)
class CentileTable:
    source: str
    curves: Mapping[str, Curves]

    def as_dict(self) -> dict[str, Any]:
        return {"format": FORMAT, **asdict(self)}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        return cls(stored["source"], {name: Curves(**each) for name, each in stored["curves"].items()})

    def place(self, feature: str, weeks: float, value: float) -> str | None:
        """Between which of its centiles a value lies. No distribution is assumed, so none is worked out between."""
        if feature not in self.curves or (limits := self.curves[feature].at(weeks)) is None:
            return None
        under = [centile for centile, limit in limits.items() if limit < value]
        over = [centile for centile, limit in limits.items() if limit > value]
        if on := [f"P{centile:g}" for centile, limit in limits.items() if limit == value]:
            return f"on {' to '.join(dict.fromkeys((on[0], on[-1])))}"
        if under and over:
            return f"between P{under[-1]:g} and P{over[0]:g}"
        return f"above P{under[-1]:g}" if under else f"below P{over[0]:g}"


def centile_table(table: Table, source: str) -> CentileTable:
    """A row for each feature and week, and a column for each centile. Any doubt refuses the whole table."""
    table = _headed(table.keeping(~table.empty_rows()))
    features, weeks = (table.columns[name] for name in _key_columns(table))
    columns = _centile_columns(table)
    values = np.column_stack([table.numbers(name) for name in columns.values()])
    rows: dict[str, dict[float, int]] = defaultdict(dict)
    for row, line in enumerate(table.lines):
        try:
            name, week = _feature(features[row]), metadata.parse_gestational_age(weeks[row])
            if week in rows[name]:
                raise InputError(f"It repeats week {weeks[row]} of {features[row]}.")
            if (np.diff(values[row][~np.isnan(values[row])]) < 0).any():
                raise InputError("A higher centile has a lower value.")
        except InputError as error:
            raise InputError(f"Line {line}: {error}") from None
        rows[name][week] = row
    if not rows:
        raise InputError("The table has a heading but no rows.")
    curves = {name: _curves(name, own, np.array(list(columns)), values) for name, own in rows.items()}
    return CentileTable(source, curves)


def _headed(table: Table) -> Table:
    """A heading such as feature,week,10,50,90 is mostly numbers, and so has been read as a row."""
    if not table.lines or not any(re.fullmatch(_FEATURE, plain(cells[0])) for cells in table.columns.values()):
        return table
    return Table({cells[0]: cells[1:] for cells in table.columns.values()}, table.lines[1:])


def _key_columns(table: Table) -> tuple[str, str]:
    feature = next((name for name in table.columns if re.fullmatch(_FEATURE, plain(name))), None)
    ages = (name for name in table.columns if metadata.field_key(name) == metadata.GESTATIONAL_AGE)
    week = next((name for name in table.columns if plain(name) == "week"), next(ages, None))
    if feature is None or week is None:
        raise InputError(f"The table needs a heading such as {EXAMPLE}. It has {listing(table.columns)}.")
    return feature, week


def _centile_columns(table: Table) -> dict[float, str]:
    """From the lowest centile up."""
    columns: dict[float, str] = {}
    for name in table.columns:
        if parts := _CENTILE.fullmatch("50" if plain(name) == "median" else name.strip()):
            if (centile := float(parts[1].replace(",", "."))) in columns:
                raise InputError(f"“{columns[centile]}” and “{name}” are the same centile.")
            columns[centile] = name
    if columns and max(columns) < 1:
        raise InputError("Name the centiles out of 100, as P10 and P50, not as 0.1 and 0.5.")
    if len(columns) < 2:
        raise InputError(f"The table needs two centiles or more, each in a column, as in {EXAMPLE}.")
    return dict(sorted(columns.items()))


def _feature(text: str) -> str:
    """By its key or its label. Plain STV is the clinical one, as everywhere else."""
    labels = {plain(words): name for name, each in OF_CTG.items() for words in (each.label, each.title)}
    if name := text if text in OF_CTG else (labels | _CLINICAL_NAMES).get(plain(text)):
        return name
    raise InputError(f"“{text[:40]}” is not a CTG feature. Write its name as the Features tab or an export has it.")


def _curves(name: str, rows: Mapping[float, int], centiles: Any, values: Any) -> Curves:
    weeks = sorted(rows)
    own = values[[rows[week] for week in weeks]]
    given = ~np.isnan(own).all(axis=0)
    if given.sum() < 2 or np.isnan(own[:, given]).any():
        raise InputError(f"{OF_CTG[name].label} needs the same centiles, two or more, in each of its weeks.")
    return Curves(centiles[given].tolist(), weeks, own[:, given].tolist())
