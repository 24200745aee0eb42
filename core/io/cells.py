"""A text file, a workbook or an SPSS file as rows of text cells."""

import csv
import datetime
import io
import re
import zipfile
from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from perinata.core import limits
from perinata.core.errors import InputError, unreadable_as
from perinata.core.io.files import first_bytes
from perinata.core.io.text import file_encoding, plain_forms, text_blocks
from perinata.core.metadata import parse_number
from perinata.core.names import channel_role, plain

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

Row = list[str]

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SPSS_MARKS = (b"$FL2", b"$FL3")
_DAMAGED_WORKBOOK = "The workbook is damaged, truncated or protected by a password."
_OPEN_QUOTE = "The table is damaged: a quotation mark is never closed."
_DELIMITERS = ("\t", ";", "|", ",", " ")
_SNIFFED_LINES = 300
HEADING_AMONG_COMMENTS = 20
"""Of many comments, only this many at their end can be the heading and its units."""
_EARLY_COMMENTS = re.compile(rf"\A(# .*\n(?=(# .*\n){{{HEADING_AMONG_COMMENTS}}}))+")
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,7})(\d{1,10})"[^<>]*(?<!/)>')


def read_cells(path: Path, wanted: Collection[str] = (), sheet: str | None = None) -> tuple[list[Row], list[str]]:
    """The rows, of which a blank line has no cells, and warnings. `wanted` names columns, to choose among sheets."""
    limits.TABLE_BYTES.require(path.stat().st_size)
    if _is_workbook(path):
        return _workbook_cells(path, wanted, sheet)
    if _is_spss(path):
        return _spss_cells(path), []
    encoding = file_encoding(path)
    text, delimiter = delimited("".join(text for text, _ in text_blocks(path, encoding)))
    text, warnings = without_cut_line(text, delimiter)
    return split_rows(text, delimiter), [*encoding.warnings, *warnings]


def is_text(path: Path) -> bool:
    return not (_is_workbook(path) or _is_spss(path))


def delimited(text: str) -> tuple[str, str]:
    """The text and its delimiter. A first line that declares it, as Excel allows, is left blank."""
    if declared := re.match(r'"?sep=([^"\w\n])"?\n', text):
        return "\n" + text[declared.end() :], declared[1]
    return text, _sniff_delimiter(text)


def split_rows(text: str, delimiter: str) -> list[Row]:
    limits.CELLS.require(text.count("\n") + (text.count(delimiter) if delimiter != " " else len(text) // 10))
    try:
        rows = _split(text, delimiter)
    except csv.Error as error:
        raise InputError(_OPEN_QUOTE) from error
    if rows and rows[-1] and "\n" in rows[-1][-1] and text.count('"') % 2:
        raise InputError(_OPEN_QUOTE)
    return rows


def without_cut_line(text: str, delimiter: str) -> tuple[str, list[str]]:
    last_lines = text[-200_000:].split("\n")[-3:]
    # A quotation that spans lines cannot be judged from these alone.
    if len(last_lines) == 3 and not any(line.count('"') % 2 for line in last_lines[:2]):
        widths = [sum(map(len, split_rows(line, delimiter))) for line in last_lines]
        if 0 < widths[2] < min(widths[:2]):
            warning = "The last line is cut short, and was left out: the file may be truncated."
            return text.removesuffix(last_lines[2]), [warning]
    return text, []


def sheet_names(path: Path) -> list[str]:
    """A workbook's filled sheets: the longest first and, of those as long, the one that repeats the fewest names."""
    if not first_bytes(path, 4).startswith(_WORKBOOK_MARKS):
        return []

    def repeats(row: Sequence[object]) -> int:
        names = [cell for cell in row if isinstance(cell, str) and cell]
        return len(names) - len(set(names))

    with unreadable_as(_DAMAGED_WORKBOOK):
        workbook = _open_workbook(path)
        if len(workbook.sheet_names) == 1:
            return workbook.sheet_names
        sheets = [sheet for sheet in map(workbook.get_sheet_by_name, workbook.sheet_names) if sheet.height]
        sheets.sort(key=lambda sheet: (-sheet.height, sum(map(repeats, sheet.to_python(nrows=3)))))
    return [sheet.name for sheet in sheets]


def _is_workbook(path: Path) -> bool:
    return first_bytes(path, 4).startswith(_WORKBOOK_MARKS) or path.suffix.lower() in (".xlsx", ".xlsm", ".ods")


def _is_spss(path: Path) -> bool:
    return first_bytes(path, 4).startswith(_SPSS_MARKS) or path.suffix.lower() in (".sav", ".zsav")


def _spss_cells(path: Path) -> list[Row]:
    """Values that SPSS calls missing are empty. Codes become their labels where every code has one."""
    import pyreadstat

    with unreadable_as("The SPSS file is damaged or truncated."):
        about = pyreadstat.read_sav(str(path), metadataonly=True, output_format="dict")[1]
        limits.CELLS.require((about.number_rows or 0) * (about.number_columns or 0))
        columns, about = pyreadstat.read_sav(str(path), output_format="dict")
    cells = []
    for name, values in columns.items():
        known = [None if value is None or value != value else value for value in values]
        labels = about.variable_value_labels.get(name, {})
        if set(known) - {None} <= labels.keys():
            known = [None if value is None else labels[value] for value in known]
        cells.append([name, *("" if value is None else _cell_text(value) for value in known)])
    return [list(row) for row in zip(*cells, strict=True)]


def _split(text: str, delimiter: str) -> list[Row]:
    if delimiter == " ":
        text = "\n".join(line.strip(" ") for line in text.replace("\t", " ").split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    if text.isascii():
        return [[cell.strip() for cell in row] for row in reader]
    return [[plain_forms(cell).strip() for cell in row] for row in reader]


def _sniff_delimiter(text: str) -> str:
    """The delimiter that cuts most lines, the heading among them, into one number of cells."""
    start = _EARLY_COMMENTS.sub("", text[:200_000])
    lines = [line for line in start.split("\n", _SNIFFED_LINES)[:_SNIFFED_LINES] if line.strip()]

    def fit(delimiter: str) -> tuple[bool, bool]:
        try:
            rows = _split("\n".join(lines), delimiter)
        except csv.Error:
            return False, False
        # Rows may lack their empty last cells, so count all that split at all.
        split = [row for row in rows if len(row) > 1]
        if len(split) * 2 < len(rows) or not split:
            return False, False
        width = Counter(map(len, split)).most_common(1)[0][0]
        headings = [row for row in rows[:50] if any(re.search(r"[^\W\d]{2}|^[^\W\d]$", cell) for cell in row)]
        decimal_commas = delimiter == "," and all(parse_number(line) is not None for line in lines[len(headings) :])
        headed = any(len(row) >= width - (delimiter != ",") for row in headings)
        return not (decimal_commas and headings and not headed), headed or not headings

    best = max(_DELIMITERS, key=fit)
    return best if fit(best)[0] else "\t"


def _open_workbook(path: Path) -> "CalamineWorkbook":
    from python_calamine import CalamineWorkbook

    if zipfile.is_zipfile(path) and first_bytes(path, 2) == b"PK":
        with zipfile.ZipFile(path) as parts:
            limits.TABLE_BYTES.require(sum(part.file_size for part in parts.infolist()))
            for name in parts.namelist():
                if "worksheets/" in name and name.endswith(".xml"):
                    limits.CELLS.require(_cells_spanned(parts.read(name)))
    return CalamineWorkbook.from_filelike(io.BytesIO(path.read_bytes()))


def _cells_spanned(sheet_xml: bytes) -> int:
    """Calamine makes room for every cell up to the farthest filled one, which a stray key press may put anywhere."""
    letters, height = set(), 0
    for cell in _FILLED_CELL.finditer(sheet_xml):
        letters.add(cell[1])
        height = max(height, int(cell[2]))
    widths = (sum((code - 64) * 26**place for place, code in enumerate(reversed(each))) for each in letters)
    return height * max(widths, default=0)


def _workbook_cells(path: Path, wanted: Collection[str], chosen: str | None) -> tuple[list[Row], list[str]]:
    with unreadable_as(_DAMAGED_WORKBOOK):
        workbook = _open_workbook(path)
        if chosen and chosen not in workbook.sheet_names:
            raise InputError(f"The workbook has no sheet “{chosen}”.")
        sheets = [workbook.get_sheet_by_name(name) for name in ([chosen] if chosen else workbook.sheet_names)]
        filled = [sheet for sheet in sheets if sheet.height]
        limits.CELLS.require(max((each.total_height * each.total_width for each in filled), default=0))
        if not filled:
            raise InputError("The workbook is empty.")
        sheet = max(filled, key=lambda each: (*_fit(each.to_python(nrows=20), wanted), each.height * each.width))
        rows = [[_cell_text(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
    return rows, [f"The workbook has several sheets; “{sheet.name}” was read."] * (len(filled) > 1)


def _fit(top_rows: Sequence[Sequence[object]], wanted: Collection[str]) -> tuple[int, int]:
    """How many wanted names (or else channels) a sheet's heading holds, and how few names it repeats."""
    keys = set(map(plain, wanted))

    def fit(row: Sequence[object]) -> tuple[int, int]:
        names = [plain(cell) for cell in row if isinstance(cell, str) and cell]
        found = len(keys.intersection(names)) if keys else any(map(channel_role, names))
        return found, len(set(names)) - len(names) if found else 0

    return max(map(fit, top_rows), default=(0, 0))


def _cell_text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return plain_forms(str(cell)).strip()
