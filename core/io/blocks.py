"""A table of signals, which may have millions of rows, a block at a time.

The first block shows the layout. pandas parses the later ones, unless they hold anything but plain rows: those are
read cell by cell, as the first was.
"""

import io
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path

import numpy as np

from perinata.core import limits, metadata
from perinata.core.arrays import Floats, Mask
from perinata.core.io.cells import Row, delimited, is_text, read_cells, split_rows, without_cut_line
from perinata.core.io.encoding import Encoding
from perinata.core.io.layout import Layout, layout_of
from perinata.core.io.table import Table, laid_out, whole_table
from perinata.core.io.text import BLOCK_CHARACTERS, file_encoding, plain_forms, text_blocks

_MISSING = {form for word in metadata.MISSING_WORDS for form in (word, word.upper(), word.title())} | {"NaN"}


@dataclass(frozen=True)
class Block:
    table: Table
    """The columns that are still text."""
    numbers: dict[str, Floats] = field(default_factory=dict)

    def keeping(self, rows: Mask) -> "Block":
        return Block(self.table.keeping(rows), {name: values[rows] for name, values in self.numbers.items()})

    def empty_rows(self) -> Mask:
        empty = np.ones(len(self.table.lines), np.bool_)
        for values in self.numbers.values():
            empty &= np.isnan(values)
        for cells in self.table.columns.values():
            empty[empty] = [metadata.is_missing(cells[row]) for row in np.flatnonzero(empty).tolist()]
        return empty


def read_blocks(path: Path) -> Iterator[Block]:
    """The first has every column as text, and the units and the fields."""
    long = _opened(path)
    if long is None:
        yield Block(whole_table(*read_cells(path)))
        return
    rows, delimiter, texts, encoding = long
    layout, line = layout_of(rows), len(rows) + 1
    _require_room(path, len(layout.names))
    head = laid_out(layout, rows[layout.first_line - 1 :], layout.first_line)
    yield Block(replace(head, warnings=encoding.warnings))

    worded = {name for name in head.columns if _is_worded(head, name)}
    for text, warnings in texts:
        block = _parsed(text, line, delimiter, layout, worded) or Block(
            laid_out(layout, split_rows(text, delimiter), line)
        )
        yield Block(replace(block.table, warnings=tuple(warnings)), block.numbers)
        line += text.count("\n")


def row_blocks(path: Path) -> tuple[Layout, list[Row], Iterator[list[Row]]]:
    """A table's layout, its heading and units rows, and its rows of data as cells."""
    long = _opened(path)
    rows = long[0] if long else read_cells(path)[0]
    layout = layout_of(rows)

    def bodies() -> Iterator[list[Row]]:
        later = (split_rows(text, long[1]) for text, _ in long[2]) if long else ()
        line = layout.first_line
        for block in chain([rows[line - 1 : None if long else layout.last_line]], later):
            yield [row for _, row in layout.body(block, line)]
            line += len(block)

    return layout, list(filter(any, rows[layout.title_lines : layout.first_line - 1])), bodies()


def _opened(path: Path) -> tuple[list[Row], str, Iterator[tuple[str, list[str]]], Encoding] | None:
    """The first rows, the delimiter, and the later blocks with their warnings. None for a table that is read whole."""
    if not is_text(path) or path.stat().st_size <= BLOCK_CHARACTERS:
        return None
    encoding = file_encoding(path)
    texts = text_blocks(path, encoding)
    first, is_all = next(texts)
    if is_all:
        return None
    first, delimiter = delimited(first)
    later = (
        without_cut_line(_without_empty_end(text, delimiter), delimiter) if is_last else (text, [])
        for text, is_last in texts
    )
    return split_rows(first, delimiter), delimiter, later, encoding


def _require_room(path: Path, columns: int) -> None:
    feeds = returns = 0
    with path.open("rb") as file:
        while (chunk := file.read(BLOCK_CHARACTERS)) and max(feeds, returns / 2) <= limits.ROWS.most:
            feeds, returns = feeds + chunk.count(b"\n"), returns + chunk.count(b"\r")
    limits.ROWS.require(feeds or returns)
    limits.NUMBERS.require((feeds or returns) * columns)


def _is_worded(head: Table, name: str) -> bool:
    return metadata.field_key(name) is not None or head.parse(name)[1].mean() > 0.001


def _without_empty_end(text: str, delimiter: str) -> str:
    filled = len(text.rstrip(f' \t\n"{delimiter}'))
    return text[: text.find("\n", filled) + 1 or None] if filled else ""


def _parsed(text: str, line: int, delimiter: str, layout: Layout, worded: set[str]) -> Block | None:
    import pandas as pd

    names = layout.names
    if "#" in text or "\0" in text or not text or not delimiter.isascii():
        return None
    # A first row of the full width makes pandas pad the shorter rows, and refuse the longer.
    data = (delimiter.join("0" * len(names)) + "\n" + text.removesuffix("\n") + "\n").encode(errors="replace")
    try:
        frame = pd.read_csv(
            io.BytesIO(data),
            sep=r"\s+" if delimiter == " " else delimiter,
            header=None,
            dtype={index: object if name in worded else np.float64 for index, name in enumerate(names)},
            na_values={index: _MISSING for index, name in enumerate(names) if name not in worded},
            keep_default_na=False,
            decimal="," if delimiter != "," and "," in text else ".",
            skip_blank_lines=False,
            skipinitialspace=delimiter != "\t",
        )
    except ValueError:
        return None
    filled = np.diff(np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n"))) > 1
    if len(frame) != len(filled) + 1 or frame.iloc[1:, layout.named_width :].notna().any(axis=None):
        return None
    kept = np.flatnonzero(filled | layout.blank_is_a_cell)
    columns = {name: frame[index].to_numpy()[kept + 1] for index, name in enumerate(names)}
    numbers = {name: values for name, values in columns.items() if name not in worded}
    if any(np.isinf(values).any() for values in numbers.values()):
        return None
    cells = {name: [plain_forms(cell).strip() for cell in columns[name]] for name in names if name in worded}
    return Block(Table(cells, (line + kept).tolist()), numbers)
