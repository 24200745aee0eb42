"""Where a table's heading and rows are, among title rows, a units row and empty rows."""

import re
from dataclasses import dataclass
from itertools import islice, takewhile

import numpy as np

from perinata.core import limits
from perinata.core.errors import InputError, UnknownLayoutError
from perinata.core.io.cells import HEADING_AMONG_COMMENTS, Cells, Row
from perinata.core.io.text import GROUPED, parse_field
from perinata.core.metadata import is_missing, parse_number
from perinata.core.names import plain

_HEADING_SEARCH_ROWS = 100
_DIGITS = re.compile(r"\d+")
_UNITS = re.compile(
    r"|s|secs?|seconds?|ms|min|minutes?|h|hh mm ss( \w+)?|bpm|spm|lpm|1 min|mmhg|kpa|nd|a u|au|units?|[mμu]?v|ms2|hz"
    r"|weeks?|wk|years?|days?|k?g|cm|mm|m|ml|l|c|ohms?|nu|mmol l|mg dl|kg m2|drinks|cigarettes"
    r"|secondi|secondes|sekunden|segundos|settimane|semaines|wochen|semanas|anni|ans|jahre|anos"
    r"|(dd|mm|yyyy) (dd|mm) (dd|yyyy)"
)


@dataclass(frozen=True)
class Layout:
    heading: Row
    """As the file has it, and empty if there is none."""
    names: Row
    """One for each column, all different."""
    units: dict[str, str]
    fields: dict[str, str]
    """Names and values from the title rows."""
    first_line: int
    """Of the rows of data, counting from 1."""
    last_line: int
    blank_is_a_cell: bool

    @property
    def named_width(self) -> int:
        return max((place for place, name in enumerate(self.heading, 1) if name), default=len(self.names))

    def body(self, rows: list[Row], first_line: int) -> list[tuple[int, Row]]:
        """The rows of data with their lines, without comments and repeats of the heading."""
        body = [
            (line, row)
            for line, row in enumerate(rows, first_line)
            if (row != self.heading and not is_comment(row) if row else self.blank_is_a_cell)
        ]
        named = self.named_width
        for line, row in body:
            # A stray delimiter, such as a decimal comma among commas, would shift values into the wrong column.
            if len(row) > named and any(row[named:]):
                raise UnknownLayoutError(f"Line {line} has more cells than the heading has names ({named}).")
        return body


def layout_of(cells: Cells) -> Layout:
    rows = cells.rows
    filled = ((line, row) for line, row in enumerate(rows, 1) if any(row))
    comments = sum(1 for _ in takewhile(is_comment, filter(any, rows)))
    if not (top := list(islice(filled, comments + (cells.heading_line or 0) + _HEADING_SEARCH_ROWS))):
        raise InputError("The file is empty.")
    limits.COLUMNS.require(max(map(len, rows)))
    if cells.is_bare:
        return Layout(rows[0], _distinct_names(rows[0]), {}, {}, 2, len(rows), blank_is_a_cell=True)
    if cells.heading_line is not None:
        heading_at, first_row = _below(top, cells.heading_line)
    else:
        passed = max(comments - HEADING_AMONG_COMMENTS, 0)
        heading_at, first_row = _locate([row for _, row in top[passed:]])
        heading_at, first_row = None if heading_at is None else heading_at + passed, first_row + passed
    if first_row >= len(top):
        raise UnknownLayoutError("The table has a heading but no rows.")
    first_line, last_line = top[first_row][0], next(line for line in range(len(rows), 0, -1) if any(rows[line - 1]))
    heading = top[heading_at][1] if heading_at is not None else []
    body = rows[first_line - 1 : last_line]
    width = max((len(row) for row in body if row and not is_comment(row)), default=0)
    if not width:
        raise UnknownLayoutError("The table has a heading but no rows.")
    names = _distinct_names((heading + [""] * width)[: max(width, len(heading))])
    between = top[heading_at + 1 : first_row] if heading_at is not None else []
    units = next((row for _, row in between if _is_units(row)), [])
    titles = top[: first_row if heading_at is None else heading_at]
    double_spaced = len(body) > 2 and not any(body[1::2])
    return Layout(
        heading=heading,
        names=names,
        units={name: plain(unit) for name, unit in zip(names, units, strict=False)},
        fields=dict(filter(None, (title_field(row) for _, row in titles))),
        first_line=first_line,
        last_line=last_line,
        blank_is_a_cell=width == 1 and not double_spaced,
    )


def title_field(row: Row) -> tuple[str, str] | None:
    return parse_field("\t".join(filter(None, row)).replace("\t", " ", len(row) - 2))


def is_comment(row: Row) -> bool:
    return row[0][:2].rstrip() == "#"


def _locate(rows: list[Row]) -> tuple[int | None, int]:
    """The index of the heading, if there is one, and of the first row of data."""

    def has_number(row: Row) -> bool:
        return any(map(_is_number, row))

    def filled(row: Row) -> int:
        return sum(map(bool, row))

    def is_heading(row: Row) -> bool:
        words = sum(not _is_number(cell) and not is_missing(cell) for cell in row)
        return words > 0 and words >= 0.9 * filled(row)

    # The heading is the widest row of words above the last such row that precedes a run of numbers.
    headings = [index for index, row in enumerate(rows) if is_heading(row)]
    numeric = [has_number(row) and index not in headings for index, row in enumerate(rows)]
    usual_width = int(np.median([filled(row) for row in rows[len(rows) // 2 :]]))
    wide = [index for index in headings if filled(rows[index]) >= usual_width - 1 and not _is_units(rows[index])]
    # Above one column of numbers, a comment such as `# Sampling rate: n/a` is no heading, though `# RR` may be.
    comments = [index for index in wide if is_comment(rows[index])]
    if usual_width == 1 and comments and title_field(rows[comments[-1]]):
        wide = [index for index in wide if index not in comments]
    if not wide or sum(numeric[: wide[0]]) > 30:
        return None, next((i for i, row in enumerate(rows) if numeric[i] and not parse_field(" ".join(row))), 0)
    data_start = next((index for index in range(wide[0], len(rows)) if all(numeric[index : index + 3])), wide[0] + 1)
    heading = max(
        (index for index in wide if index < data_start),
        key=lambda i: (not _is_like(rows[i], rows[data_start:]), filled(rows[i]), i),
    )
    has_units = heading + 1 < len(rows) and _is_units(rows[heading + 1])
    return heading, heading + 1 + has_units


def _below(top: list[tuple[int, Row]], heading_line: int) -> tuple[int | None, int]:
    """As `_locate`, where the heading's line is known. The data begin with the first row that is half numbers."""
    heading_at = next((index for index, (line, _) in enumerate(top) if line == heading_line), None)
    if heading_line and heading_at is None:
        raise UnknownLayoutError(f"Line {heading_line} is empty, so it cannot be the heading.")

    def is_data(row: Row) -> bool:
        values = sum(bool(re.match(r"[-+−]?[.,]?\d", cell)) or is_missing(cell) for cell in row if cell)
        return not is_comment(row) and not _is_units(row) and (2 * values >= sum(map(bool, row)) > 0)

    after = 0 if heading_at is None else heading_at + 1
    width = 0 if heading_line else np.median([len(row) for _, row in top[len(top) // 2 :]])
    rows = (index for index in range(after, len(top)) if is_data(top[index][1]) and len(top[index][1]) >= width)
    # With no heading, a title such as `Rate, 4` would pass for a row.
    return heading_at, next((index for index in rows if heading_line or not title_field(top[index][1])), after)


def _is_units(row: Row) -> bool:
    known = (_UNITS.fullmatch(plain(cell)) or re.fullmatch(r"[(\[]\D.*[)\]]", cell) for cell in row)
    return all(known) and (set(row) == {"", "-"} or not all(map(is_missing, row)))


def _is_number(cell: str) -> bool:
    return parse_number(cell) is not None or GROUPED.fullmatch(cell) is not None


def _is_like(row: Row, data: list[Row]) -> bool:
    """A first row of data may have no number, as in `A-01,case,37+2`, but half of its cells recur, digits aside."""
    shapes = {(place, _DIGITS.sub("0", cell)) for each in data if each != row for place, cell in enumerate(each)}
    recurring = [(place, _DIGITS.sub("0", cell)) in shapes for place, cell in enumerate(row) if cell]
    return 2 * sum(recurring) >= len(recurring)


def _distinct_names(names: Row) -> list[str]:
    distinct: dict[str, None] = {}
    for position, given in enumerate(names, 1):
        name = given.lstrip("#").strip().strip("'") or f"column {position}"
        while name in distinct:
            name = f"{name} (column {position})"
        distinct[name] = None
    return list(distinct)
