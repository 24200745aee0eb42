"""A recording from nested variables, as MAT, NumPy and JSON files hold them.

Vectors are channels, and single numbers and strings are fields. A struct may state the rate, the names and the units
of what it holds.
"""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from perinata.core import limits, metadata
from perinata.core.arrays import Floats
from perinata.core.errors import InputError, UnknownRateError, listing
from perinata.core.io.columns import assemble, is_rate_name, of_waveform, stated_rate_hz
from perinata.core.io.time_axis import Times, is_time_column, parse_clock, place_rows, stated_unit_s
from perinata.core.names import channel_role, is_signal, plain
from perinata.core.recording import Annotation, Recording

BARE = "column"
"""The name of a file's only array, where the format gives it none."""

_MOST_MATRIX_CHANNELS = 512
_FEWEST_AS_TEXT = 20
_NAMES = r"(ch(an(nel)?)?s? ?|sig(nal)? ?)?(names?|labels?|titles?)|channels|columns|leads"
_UNITS = r"units?"
_DATA = r"data|values?|samples|signals?|sig|y"
_INTERVAL = r"isi|dt|(sampl(e|ing) )?interval"


@dataclass(frozen=True)
class Vector:
    name: str
    values: Floats
    fs_hz: float | None = None
    """If its own struct states it."""
    unit: str = ""


@dataclass
class Variables:
    vectors: list[Vector] = field(default_factory=list)
    fields: dict[str, str] = field(default_factory=dict)
    annotations: list[Annotation] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def variables_in(tree: dict[str, Any]) -> Variables:
    found, unread = Variables(), list[str]()
    _walk(tree, "", None, found, unread)
    if unread:
        found.warnings.append(f"These hold neither a signal nor one value, and were left out: {listing(unread)}.")
    rates_hz = {vector.fs_hz for vector in found.vectors} - {None}
    if len(rates_hz) > 1:  # then the last that was met is no rate for the rest
        found.fields = {name: text for name, text in found.fields.items() if name in tree or not is_rate_name(name)}
    return found


def recording_of(file_name: str, found: Variables, fs_hz: float | None) -> Recording:
    groups, warnings = grouped(found)
    shared_hz = fs_hz if fs_hz and not any(groups) else stated_rate_hz(found.fields)
    # One given rate cannot fit channels of several, so they keep their ratios to the first.
    speed = fs_hz / first_hz if fs_hz and (first_hz := next(iter(groups), None) or shared_hz) else 1
    parts = []
    for own_hz, vectors in groups.items():
        rate_hz = stated_hz * speed if (stated_hz := own_hz or shared_hz) else fs_hz
        parts.append(_assembled(file_name, vectors, rate_hz, found.fields))
    notes = (replace(a, start_s=a.start_s / speed, duration_s=a.duration_s / speed) for a in found.annotations)
    return replace(
        parts[0],
        channels=tuple(channel for part in parts for channel in part.channels),
        warnings=tuple(dict.fromkeys([*found.warnings, *warnings, *(each for a in parts for each in a.warnings)])),
        annotations=tuple(sorted(notes, key=lambda note: note.start_s)),
    )


def grouped(found: Variables) -> tuple[dict[float | None, list[Vector]], list[str]]:
    """The vectors that are signals, by their own rates, and a warning for each of the others."""
    by_rate: dict[float | None, list[Vector]] = {}
    for vector in found.vectors:
        by_rate.setdefault(vector.fs_hz, []).append(vector)
    if not by_rate:
        raise InputError("This is not a recording: it has no column of numbers to be a signal.")
    groups = {rate_hz: _of_one_length(vectors) for rate_hz, vectors in by_rate.items()}
    if len(groups) > 1:
        # Beside channels that state their rates, a short vector is a setting, such as a filter's band.
        longest = max(len(vectors[0].values) for vectors in groups.values())
        groups = {
            rate_hz: vectors
            for rate_hz, vectors in groups.items()
            if len(vectors[0].values) >= min(longest, 100 if rate_hz else longest / 2)
            or any(is_signal(each.name) for each in vectors)
        }
    kept = {id(vector) for vectors in groups.values() for vector in vectors}
    left_out = (vector.name for vector in found.vectors if id(vector) not in kept)
    return groups, [f"“{name}” was left out: it is not as long as the other signals." for name in left_out]


def _of_one_length(vectors: list[Vector]) -> list[Vector]:
    rates = [each for each in vectors if channel_role(each.name) == "fhr"]
    length = max(len(each.values) for each in rates or [each for each in vectors if is_signal(each.name)] or vectors)
    # Channels that each state their rate begin together, though one may end a moment before another.
    slack = 0.01 * length if vectors[0].fs_hz and not any(is_time_column(each.name) for each in vectors) else 0
    return [each for each in vectors if abs(len(each.values) - length) <= slack]


def _assembled(file_name: str, vectors: list[Vector], fs_hz: float | None, fields: dict[str, str]) -> Recording:
    names = [each.name for each in vectors]
    names = [f"{name} (channel {at + 1})" if name in names[:at] else name for at, name in enumerate(names)]
    columns = {name: each.values for name, each in zip(names, vectors, strict=True)}
    units = {name: each.unit for name, each in zip(names, vectors, strict=True)}
    axis, timed = None, sorted(filter(is_time_column, names), key=lambda name: plain(name) == "index")
    if timed:
        name, times = timed[0], columns.pop(timed[0])
        if not (np.diff(times) >= 0).all():
            raise InputError(f"The times in “{name}” are missing in places, or go backwards.")
        unit_s = stated_unit_s(name, units[name])
        axis = place_rows(Times(name, times, unit_s, units[name] == "clock", of_waveform(columns)), fs_hz)
    elif fs_hz is None:
        raise UnknownRateError("The file has no time column, and does not state its sampling rate.")
    return assemble(file_name, columns, axis, fs_hz, fields, [], units)


def _walk(node: dict[str, Any], prefix: str, fs_hz: float | None, found: Variables, unread: list[str]) -> None:
    items = {str(name): _plain_value(value) for name, value in node.items()}
    singles = {name: _text(value) for name, value in items.items() if isinstance(value, str | int | float)}
    own_hz = _rate_hz(singles)
    fs_hz = own_hz if prefix and own_hz else fs_hz
    found.fields |= singles | ({"fs": f"{own_hz:.10g}"} if own_hz and not any(map(is_rate_name, singles)) else {})
    names, units = _strings(items, _NAMES), _strings(items, _UNITS)
    for key, value in items.items():
        name = prefix + key
        rate_hz = _rate_of_one(key, singles) or fs_hz
        if key in singles or value is None:
            continue
        if isinstance(value, dict):
            _walk(value, f"{name}.", fs_hz, found, unread)
        elif isinstance(value, np.ndarray) and (rows := _rows(value, len(names))):
            is_named = len(names) == len(rows) > 1 or (len(names) == 1 and is_signal(names[0]) and _is(_DATA, key))
            for at, row in enumerate(rows):
                label = names[at] if is_named else f"{name} {at + 1}" if len(rows) > 1 or name == BARE else name
                unit = units[at] if len(units) == len(rows) and not is_time_column(key) else ""
                found.vectors.append(Vector(label, row, rate_hz, unit))
        elif isinstance(value, list) and all(isinstance(each, str) for each in value):
            if is_time_column(key) and (clock_s := parse_clock(value)) is not None:
                found.vectors.append(Vector(name, clock_s, rate_hz, "clock"))
            elif len(set(value)) == 1 and metadata.field_key(key):
                found.fields[key] = value[0]
            elif not (_is(_NAMES, key) or _is(_UNITS, key)):
                unread.append(name)
        elif isinstance(value, list):
            _walk_list(value, name, names, fs_hz, found, unread)
        else:
            unread.append(name)
    limits.CHANNELS.require(len(found.vectors))
    limits.NUMBERS.require(sum(len(vector.values) for vector in found.vectors))


def _walk_list(
    items: list[Any], name: str, labels: list[str], fs_hz: float | None, found: Variables, unread: list[str]
) -> None:
    """A cell array, or an array of structs: channels, annotations, or a table's rows."""
    items = [each for each in items if not (isinstance(each, np.ndarray) and each.size == 0)] if not labels else items
    structs = [{str(k): _plain_value(v) for k, v in each.items()} for each in items if isinstance(each, dict)]
    if len(structs) == len(items) and all(each.keys() == {"start_s", "duration_s", "text"} for each in structs):
        limits.ANNOTATIONS.require(len(structs))
        times = ([metadata.parse_number(str(each[key])) or 0 for key in ("start_s", "duration_s")] for each in structs)
        found.annotations += (
            Annotation(a, b, str(each["text"] or "")) for (a, b), each in zip(times, structs, strict=True)
        )
    elif len(structs) == len(items) and not any(isinstance(v, np.ndarray | list | dict) for v in structs[0].values()):
        keys = dict.fromkeys(key for each in structs for key in each)
        limits.NUMBERS.require(len(keys) * len(structs))
        columns = {key: [each.get(key) for each in structs] for key in keys}
        _walk(columns, "" if name == BARE else f"{name}.", fs_hz, found, unread)
    elif len(items) > _MOST_MATRIX_CHANNELS or all(isinstance(each, str | int | float | None) for each in items):
        unread.append(name)
    else:
        for number, item in enumerate(items, 1):
            struct = {str(k): _plain_value(v) for k, v in item.items()} if isinstance(item, dict) else {}
            named, data = _strings(struct, _NAMES), [key for key in struct if _is(_DATA, key)]
            if (
                len(named) == len(data) == 1
                and np.ndim(struct[data[0]]) == 1
                and isinstance(struct[data[0]], np.ndarray)
            ):
                rate_hz = _rate_hz({k: _text(v) for k, v in struct.items() if isinstance(v, str | int | float)})
                unit = "".join(_strings(struct, _UNITS)[:1])
                found.vectors.append(Vector(named[0], _rows(struct[data[0]], 1)[0], rate_hz or fs_hz, unit))
            else:
                label = labels[number - 1] if len(labels) == len(items) else f"{name} {number}"
                _walk({label: item}, "", fs_hz, found, unread)


def _plain_value(value: Any) -> Any:
    """A number, a string, an array of numbers, a list, a dictionary or None, whichever library loaded it."""
    if isinstance(value, dict):
        # pandas writes a column as {"0": …, "1": …}.
        return (
            _plain_value(list(value.values())) if len(value) > 1 and all(map(str.isdigit, map(str, value))) else value
        )
    if isinstance(value, list) and value:
        if all(isinstance(each, int | float | None) for each in value):
            return _plain_value(np.array(value, dtype=np.float64))
        if len(value) >= _FEWEST_AS_TEXT and all(_is_sample(each) for each in value) and len(set(value)) > 1:
            return np.array([metadata.parse_number(str(each)) for each in value], dtype=np.float64)
        rows = [_plain_value(each) if isinstance(each, list) else None for each in value[:1]]
        if isinstance(rows[0], np.ndarray) and all(isinstance(a, list) and len(a) == len(value[0]) for a in value):
            return np.array(value, dtype=np.float64)
        return [each.strip() if isinstance(each, str) else each for each in value]
    if isinstance(value, np.ndarray | np.generic) and type(value).__module__.startswith("numpy"):
        array: Any = np.squeeze(value)
        if array.dtype.names:
            return {name: array[name] for name in array.dtype.names}
        if array.dtype.kind in "SM":
            array = array.astype(str)
        if array.size == 0 or array.ndim == 0:
            return _plain_value(array.item()) if array.size else None
        return array if array.dtype.kind in "biuf" else _plain_value(array.ravel().tolist())
    return value.strip() if isinstance(value, str) else value if not isinstance(value, list) else None


def _is_sample(value: object) -> bool:
    """JSON may quote its numbers, and write a missing one as “NA”."""
    is_text = isinstance(value, str) and (metadata.is_missing(value) or metadata.parse_number(value) is not None)
    return is_text or isinstance(value, int | float | None)


def _text(value: object) -> str:
    return str(value).removesuffix(".0")


def _is(pattern: str, name: str) -> bool:
    return re.fullmatch(pattern, plain(name)) is not None


def _strings(items: dict[str, Any], pattern: str) -> list[str]:
    lists = (value if isinstance(value, list) else [value] for name, value in items.items() if _is(pattern, name))
    return next((each for each in lists if all(isinstance(text, str) for text in each)), [])


def _rate_hz(singles: dict[str, str]) -> float | None:
    """Stated as such, or as Biopac's interval between samples with its unit."""
    rates = (
        metadata.parse_number(text.casefold().removesuffix("hz")) for a, text in singles.items() if is_rate_name(a)
    )
    if rate_hz := next((rate for rate in rates if rate and rate > 0), None):
        return rate_hz
    for name, text in singles.items():
        unit_s = stated_unit_s("", plain(singles.get(f"{name}_units", "")))
        if _is(_INTERVAL, name) and unit_s and (interval := metadata.parse_number(text) or 0) > 1e-9:
            return 1 / (interval * unit_s)
    return None


def _rate_of_one(name: str, singles: dict[str, str]) -> float | None:
    """From `fs_resp` or `resp_fs`, for `resp`."""
    about = {re.sub(rf"^{plain(name)} ?| ?{plain(name)}$", "", plain(key)): key for key in singles}
    return _rate_hz({rest: singles[key] for rest, key in about.items() if rest != plain(key)})


def _rows(array: Any, names: int) -> list[Floats]:
    """A matrix's channels lie along its shorter side, unless its names say otherwise."""
    if array.ndim > 2 or (array.ndim == 2 and min(array.shape) > _MOST_MATRIX_CHANNELS):
        return []
    limits.NUMBERS.require(array.size)
    with np.errstate(all="ignore"):
        matrix = np.atleast_2d(np.where(np.isfinite(array), array, np.nan).astype(np.float64))
    by_rows = len(matrix) == names or (len(matrix) < matrix.shape[1] != names) or len(matrix) == 1
    return list(matrix if by_rows else matrix.T)
