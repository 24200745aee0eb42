"""Tables whose files name and type their columns: SPSS, Stata, SAS, R and Parquet.

A value that the file calls missing is None. Codes become their labels where every code has one.
"""

import bz2
import gzip
import io
import lzma
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from perinata.core import limits
from perinata.core.errors import InputError, listing, unreadable_as
from perinata.core.io.files import first_bytes

Columns = dict[str, list[Any]]

PARQUET_SUFFIXES = (".parquet", ".pq")

_PARQUET_DAMAGED = "The Parquet file is damaged or truncated."
_UNPACKERS: dict[bytes, Callable[[Path], Any]] = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open, b"\xfd7": lzma.open}


def reader_of(path: Path) -> Callable[[Path], Columns] | None:
    """By the file's first bytes or, failing those, by its ending."""
    head = first_bytes(path, 32)
    by_mark = (read for read, marks, _ in _KINDS if head.startswith(marks))
    return next(by_mark, None) or next((read for read, _, ends in _KINDS if path.suffix.lower() in ends), None)


def is_parquet(path: Path) -> bool:
    return reader_of(path) is _parquet


def column_names(path: Path) -> list[str] | None:
    """Of a Parquet file, which may be too long to read for their sake."""
    with unreadable_as(_PARQUET_DAMAGED):
        return _open_parquet(path)[1] if is_parquet(path) else None


def parquet_batches(path: Path, first_rows: int) -> Iterator[dict[str, Any]]:
    """The first rows as lists. In later batches, columns of plain numbers are arrays."""
    with unreadable_as(_PARQUET_DAMAGED):
        file, names = _open_parquet(path)
        import pyarrow.types as types

        limits.ROWS.require(file.metadata.num_rows)
        limits.NUMBERS.require(file.metadata.num_rows * len(names))
        for number, batch in enumerate(file.iter_batches(2**16, columns=names, use_threads=False)):
            if number == 0:
                yield batch.slice(0, first_rows).to_pydict()
                batch = batch.slice(first_rows)
            yield {
                name: column.to_numpy(zero_copy_only=False).astype(np.float64)
                if types.is_floating(column.type) or types.is_integer(column.type)
                else column.to_pylist()
                for name, column in zip(batch.schema.names, batch.columns, strict=True)
            }


def _open_parquet(path: Path) -> tuple[Any, list[str]]:
    if not find_spec("pyarrow"):
        raise InputError('Parquet is read through pyarrow. Install the extra with: pip install "perinata[parquet]"')
    from pyarrow.parquet import ParquetFile

    file = ParquetFile(path)
    about = file.metadata
    limits.COLUMNS.require(about.num_columns)
    limits.MAT_BYTES.require(sum(about.row_group(each).total_byte_size for each in range(about.num_row_groups)))
    if nested := [each.name for each in file.schema_arrow if each.type.num_fields]:
        raise InputError(f"The cells of {listing(nested)} hold lists, where a table has one value in each.")
    return file, file.schema_arrow.names


def _parquet(path: Path) -> Columns:
    with unreadable_as(_PARQUET_DAMAGED):
        file, names = _open_parquet(path)
        limits.CELLS.require(file.metadata.num_rows * len(names))
        table = file.read(use_threads=False)
        # In single precision 7.15 is 7.1500001, which would fall on the wrong side of a threshold.
        return {
            name: _short(column.to_pylist()) if str(column.type) == "float" else column.to_pylist()
            for name, column in zip(names, table.columns, strict=True)
        }


def _short(values: Sequence[Any]) -> list[Any]:
    return [float(str(np.float32(value))) if isinstance(value, float) else value for value in values]


def _readstat(program: str, function: str, path: Path) -> Columns:
    import pyreadstat

    read = partial(getattr(pyreadstat, function), str(path), output_format="dict")
    with unreadable_as(f"The {program} file is damaged or truncated."), warnings.catch_warnings(action="ignore"):
        about = read(metadataonly=True)[1]
        limits.CELLS.require((about.number_rows or 0) * (about.number_columns or 0))
        columns, about = read()
        labels = about.variable_value_labels
        if (catalogue := path.with_suffix(".sas7bcat")).is_file() and function == "read_sas7bdat":
            formats = pyreadstat.read_sas7bcat(str(catalogue), output_format="dict")[1].value_labels
            labels = {name: formats.get(form, {}) for name, form in about.variable_to_label.items()}
    singles = [name for name, kind in about.readstat_variable_types.items() if kind == "float"]
    return {
        name: _labelled(_short(values) if name in singles else values, labels.get(name, {}))
        for name, values in columns.items()
    }


def _labelled(values: Sequence[Any], labels: Mapping[Any, str]) -> list[Any]:
    known = [None if value is None or value != value else value for value in values]
    return [labels.get(value) for value in known] if set(known) - {None} <= labels.keys() else known


def _rds(path: Path) -> Columns:
    """Nothing in the file is run: rdata only parses it."""
    import rdata

    cause = "The R file is damaged, or holds something other than a data frame."
    with unreadable_as(cause), warnings.catch_warnings(action="ignore"):
        with _UNPACKERS.get(first_bytes(path, 2), partial(Path.open, mode="rb"))(path) as file:
            content = file.read(limits.TABLE_BYTES.most + 1)
        limits.TABLE_BYTES.require(len(content))
        if not content.startswith((b"X\n", b"A\n", b"B\n", b"RD")):
            raise InputError(cause)
        parsed = rdata.parser.parse_file(io.BytesIO(content), extension=".rda" if content[:2] == b"RD" else ".rds")
        found = rdata.conversion.convert(parsed, constructor_dict=_R_CLASSES)
        frames = [each for each in ([found] if content[:2] != b"RD" else found.values()) if isinstance(each, _RFrame)]
        if len(frames) != 1:
            raise InputError(f"The R file holds {len(frames)} data frames. Save the one that you need with saveRDS.")
        limits.CELLS.require(sum(map(len, frames[0].values())))
        return {str(name): _r_values(values) for name, values in frames[0].items()}


class _RFrame(dict[str, Any]):
    pass


def _r_values(vector: Any) -> list[Any]:
    if isinstance(vector, list):
        return vector
    if np.ndim(vector) != 1:
        raise ValueError
    return _labelled((vector if isinstance(vector, np.ndarray) else np.asarray(vector)).tolist(), {})


def _r_factor(codes: Any, about: Mapping[str, Any]) -> list[Any]:
    levels = dict(enumerate(_r_values(about["levels"]), 1))
    return [levels.get(code) for code in _r_values(codes)]


def _r_labelled(codes: Any, about: Mapping[str, Any]) -> list[Any]:
    """The haven package's, which keeps SPSS's missing codes beside the labels."""
    missing = set(_r_values(about.get("na_values", [])))
    low, high = _r_values(about["na_range"]) if "na_range" in about else (None, None)
    values = [
        None if code is None or code in missing or (low is not None and low <= code <= high) else code
        for code in _r_values(codes)
    ]
    named = about.get("labels", {})
    if not isinstance(named, Mapping):  # a named vector, which rdata gives with its names as coordinates
        named = dict(zip(named.coords[named.dims[0]].values, named.values, strict=True))
    return _labelled(values, {np.asarray(code).item(): str(label) for label, code in named.items()})


def _r_times(start: date, unit: str, counts: Any, _: object) -> list[Any]:
    return [None if count is None else start + timedelta(**{unit: count}) for count in _r_values(counts)]


_R_CLASSES: dict[Any, Any] = {
    "data.frame": lambda columns, _: _RFrame(columns),
    **dict.fromkeys(("factor", "ordered"), _r_factor),
    **dict.fromkeys(("haven_labelled", "haven_labelled_spss"), _r_labelled),
    "Date": partial(_r_times, date(1970, 1, 1), "days"),
    "POSIXct": partial(_r_times, datetime(1970, 1, 1), "seconds"),
}
_KINDS: tuple[tuple[Callable[[Path], Columns], tuple[bytes, ...], tuple[str, ...]], ...] = (
    (partial(_readstat, "SPSS", "read_sav"), (b"$FL2", b"$FL3"), (".sav", ".zsav")),
    (partial(_readstat, "SPSS", "read_por"), (), (".por",)),
    (partial(_readstat, "Stata", "read_dta"), (b"<stata_dta>",), (".dta",)),
    (partial(_readstat, "SAS", "read_sas7bdat"), (bytes(12) + b"\xc2\xea\x81\x60",), (".sas7bdat",)),
    (partial(_readstat, "SAS", "read_xport"), (b"HEADER RECORD*******LIB",), (".xpt",)),
    (_rds, (), (".rds", ".rda", ".rdata")),
    (_parquet, (b"PAR1\x15",), PARQUET_SUFFIXES),
)
SUFFIXES = tuple(suffix for _, _, suffixes in _KINDS for suffix in suffixes)
