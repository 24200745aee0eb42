"""A recording from columns of numbers: those of a table, or the vectors of a MAT file."""

import re
from collections.abc import Collection
from pathlib import Path

from perinata.core import limits, metadata
from perinata.core.arrays import Floats
from perinata.core.errors import InputError, UnknownRateError
from perinata.core.io.signal_table import parse_signal_table
from perinata.core.io.time_axis import TimeAxis, Times, place_rows, stated_unit_s
from perinata.core.names import channel_role, is_waveform, plain, split_unit
from perinata.core.recording import Channel, Recording

_RATE_NAMES = (
    r"(fs|sr|srate|sfreq|sampl(e|ing) ?(rate|freq|frequency)|frequenza di campionamento|frequence d echantillonnage"
    r"|abtast(rate|frequenz)|frecuencia de muestreo)( hz)?"
)


def read_signal_table(path: Path, fs_hz: float | None) -> Recording:
    table = parse_signal_table(path)
    fs_hz, name, axis = fs_hz or stated_rate_hz(table.fields), table.time_name, None
    if name and table.times is not None:
        unit_s = 1.0 if table.from_clock else stated_unit_s(name, table.units.get(name, ""))
        axis = place_rows(Times(name, table.times, unit_s, table.from_clock, of_waveform(table.columns)), fs_hz)
    elif name and fs_hz is None:
        raise UnknownRateError(f"The times in “{name}” cannot be read, so the sampling rate is unknown.")
    return assemble(path.name, table.columns, axis, fs_hz, table.fields, table.warnings, table.units)


def of_waveform(names: Collection[str]) -> bool:
    return any(map(is_waveform, names)) and "fhr" not in map(channel_role, names)


def assemble(
    file_name: str,
    columns: dict[str, Floats],
    axis: TimeAxis | None,
    fs_hz: float | None,
    fields: dict[str, str],
    warnings: list[str],
    units: dict[str, str],
) -> Recording:
    if not columns:
        raise InputError("This is not a recording: it has no column of numbers to be a signal.")
    if axis:
        fs_hz = axis.fs_hz
        limits.NUMBERS.require(0 if axis.rows is None else len(axis.rows) * len(columns))
        columns = {name: axis.place(values) for name, values in columns.items()}
    if fs_hz is None:
        raise UnknownRateError("The file has no time column, and does not state its sampling rate.")
    meta, meta_warnings = metadata.from_file({k: v for k, v in fields.items() if not is_rate_name(k)})
    channels = tuple(
        Channel(name, values, fs_hz, units.get(name) or split_unit(name)[1]) for name, values in columns.items()
    )
    return Recording(file_name, channels, meta, (*warnings, *(axis.warnings if axis else ()), *meta_warnings))


def stated_rate_hz(fields: dict[str, str]) -> float | None:
    for name, text in fields.items():
        if is_rate_name(name):
            rate_hz = metadata.parse_number(text.casefold().removesuffix("hz"))
            if rate_hz is None or rate_hz <= 0:
                raise UnknownRateError(f"The stated sampling rate, “{text}”, is not a positive number.")
            return rate_hz
    return None


def is_rate_name(name: str) -> bool:
    return re.fullmatch(_RATE_NAMES, plain(name)) is not None
