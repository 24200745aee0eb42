"""Dates and clock times, as people write them."""

import re
from collections.abc import Sequence
from datetime import date
from functools import lru_cache

import numpy as np

from perinata.core.arrays import Floats
from perinata.core.errors import InputError, UnknownDateOrderError
from perinata.core.metadata import parse_number
from perinata.core.names import plain

DAY_S = 86_400
SERIALS = (10_000, 80_000)
"""Excel's numbers for the days from 1927 to 2119."""

_SERIAL_ZERO = date(1899, 12, 30).toordinal()
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|((?:19|20)\d\d)(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)")
_DAY_AND_NAME = re.compile(r"(?P<day>\d\d?) ?(?:de )?(?P<month>[a-z]{3,10}) ?(?:de )?(?P<year>\d{4}|\d\d)")
_NAME_AND_DAY = re.compile(r"(?P<month>[a-z]{3,10}) (?P<day>\d\d?) (?P<year>\d{4})")
_MONTHS = (
    *("jan|gen|ene", "feb|fev", "mar|mrz", "apr|avr|abr", "may|mag|mai", "jun|giu|juin"),
    *("jul|lug|juil", "aug|ago|aou", "sep|set", "oct|ott|okt", "nov", "dec|dic|dez"),
)
_CLOCK = re.compile(
    r"(?:(.{1,40}?),?[ T]+)??(\d{1,6}):(\d\d)(?::(\d\d))?([.,]\d+)? ?([ap]m)? ?(z|utc|[+-]\d\d:?\d\d)?", re.I
)
_FRACTION = re.compile(r"(.*:\d\d)[.,](\d+)(.*)")


def days_in(texts: Sequence[str | None], title: str, order: str = "unknown") -> Floats:
    """Days as `date.toordinal` counts them, with the time as a fraction. 01/02/2024 is never guessed at.

    `order` is `day`, `month` or `unknown`: which comes first.
    """
    stamps = {text: _CLOCK.fullmatch(text) for text in dict.fromkeys(texts) if text}
    dates = {text: stamp[1] or text if stamp else text for text, stamp in stamps.items()}
    if order == "unknown":
        order = _evident_order(list(dates.values()), title)
    days: dict[str | None, float] = {}
    for text, stamp in stamps.items():
        day = _ordinal(dates[text], order) or _from_serial(text)
        if day is None:
            raise InputError(f"“{title}” has “{text[:40]}”, which is not a date such as 2024-03-21 or 21/03/2024.")
        days[text] = day + (_time_of_day_s(stamp) / DAY_S if stamp else 0)
    return np.array([days.get(text, np.nan) for text in texts], dtype=np.float64)


class Clock:
    """Seconds from clock times, with or without dates, going on across midnight and from one call to the next."""

    def __init__(self) -> None:
        self._days, self._date, self._last_s = 0, "", -np.inf

    def seconds(self, cells: Sequence[str]) -> Floats:
        """NaN for any other text."""
        seconds = []
        for cell in cells:
            # Rows of one second differ only in their fractions, so the rest is parsed once.
            parts = _FRACTION.fullmatch(cell) if len(cell) < 80 else None
            stamp = _stamp(f"{parts[1]}.0{parts[3]}" if parts else cell[:80])
            if stamp is None:
                seconds.append(np.nan)
                continue
            day, time_s = stamp
            if day and self._date and day != self._date:
                self._days += _days_between(self._date, day)
            elif not day and time_s < self._last_s - DAY_S / 2:
                self._days += 1
            self._date, self._last_s = day or self._date, time_s
            seconds.append(self._days * DAY_S + time_s + (float(f".{parts[2]}") if parts else 0))
        return np.array(seconds, dtype=np.float64)


def is_clock(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell][:200]
    return bool(np.sum(~np.isnan(Clock().seconds(filled))) * 2 > len(filled))


def is_date(text: str) -> bool:
    return bool(_ordinal(text, "day") or _ordinal(text, "month"))


@lru_cache(maxsize=8)
def _stamp(cell: str) -> tuple[str, float] | None:
    stamp = _CLOCK.fullmatch(cell)
    if stamp is None or not any(stamp.group(1, 4, 5, 6)):
        return None  # 12:30 could be hours or minutes
    zone = stamp[7] or "z"
    zone_s = 0 if zone.isalpha() else int(f"{zone[0]}1") * (int(zone[1:3]) * 3600 + int(zone[-2:]) * 60)
    return stamp[1] or "", _time_of_day_s(stamp) - zone_s


def _time_of_day_s(stamp: re.Match[str]) -> float:
    first, second, third, fraction, half = stamp.group(2, 3, 4, 5, 6)
    hours, minutes, whole_s = (0, first, second) if third is None and fraction else (first, second, third or 0)
    clock_h = int(hours) % 12 + 12 * (half.lower() == "pm") if half else int(hours)
    return clock_h * 3600 + int(minutes) * 60 + int(whole_s) + float((fraction or "0").replace(",", "."))


def _days_between(earlier: str, later: str) -> int:
    """Read in the wrong order, the dates of one recording would be a month or more apart."""
    pairs = ((_ordinal(earlier, order), _ordinal(later, order)) for order in ("day", "month"))
    steps = [second - first for first, second in pairs if first and second]
    short_year = len(re.findall(r"\d{4}", later)) == 0
    # 24-03-21 may also have its year first, in which case a step of a day looks like one of a year.
    return min((step for step in steps if not (short_year and abs(step) > 300)), key=abs, default=1)


def _evident_order(dates: list[str], title: str) -> str:
    year_last = [parts for text in dates if (parts := _YEAR_LAST.fullmatch(text))]
    day_first, month_first = (any(int(parts[place]) > 12 for parts in year_last) for place in (1, 2))
    # In 24/03/21 even the year is in doubt.
    if year_last and (day_first == month_first or all(len(parts[3]) == 2 for parts in year_last)):
        raise UnknownDateOrderError(
            f"The dates in “{title}”, such as {year_last[0][0]}, do not show whether the day or the month "
            "comes first. Say which."
        )
    return "day" if day_first else "month"


def _ordinal(text: str, order: str) -> int | None:
    if parts := _YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in parts.groups() if part)
    elif parts := _YEAR_LAST.fullmatch(text):
        first, second, year = map(int, parts.groups())
        day, month = (first, second) if order == "day" else (second, first)
    elif parts := _DAY_AND_NAME.fullmatch(plain(text)) or _NAME_AND_DAY.fullmatch(plain(text)):
        month = next((number for number, names in enumerate(_MONTHS, 1) if re.match(names, parts["month"])), 0)
        day, year = int(parts["day"]), int(parts["year"])
    else:
        return None
    try:
        return date(year if year >= 100 else year + (2000 if year < 69 else 1900), month, day).toordinal()
    except ValueError:
        return None


def _from_serial(text: str) -> float | None:
    number = parse_number(text)
    return _SERIAL_ZERO + number if number is not None and SERIALS[0] <= number <= SERIALS[1] else None
