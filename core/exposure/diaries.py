"""A cohort's diaries of one substance, on the calendar of gestation. Day 0 is the last menstrual period (LMP)."""

import io
import json
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from perinata.core.arrays import Floats, Integers, Mask
from perinata.core.errors import InputError

ALCOHOL, TOBACCO = "alcohol", "tobacco"
UNITS = {ALCOHOL: "drinks", TOBACCO: "cigarettes"}
FIRST_DAY, LAST_DAY = -15, 310
TRIMESTERS = {"Trimester 1": (0, 97), "Trimester 2": (98, 195), "Trimester 3": (196, LAST_DAY)}
PERIODS = {"Before the LMP": (FIRST_DAY - 7, -1), **TRIMESTERS}

_FORMAT = 1
_PER_WOMAN = ("lmp_ordinals", "last_steps", "last_listed_steps")


class Problem(NamedTuple):
    line: int
    subject: str
    sentence: str


@dataclass(frozen=True, eq=False)
class Diaries:
    """A step is a day or a week, as the table had them."""

    substance: str
    step_days: int
    first_step: int
    subjects: Sequence[str]
    amounts: Floats
    """Women × steps. NaN is unknown, or after delivery."""
    lmp_ordinals: Integers
    """As `date.toordinal` counts; 0 if unknown."""
    last_steps: Integers
    """The step of each woman's delivery."""
    last_listed_steps: Integers
    simulated: bool = False
    warnings: Sequence[str] = ()
    problems: Sequence[Problem] = ()

    def __len__(self) -> int:
        return len(self.subjects)

    @property
    def unit(self) -> str:
        return UNITS[self.substance]

    @property
    def step_name(self) -> str:
        return "day" if self.step_days == 1 else "week"

    @property
    def steps(self) -> Integers:
        return self.first_step + np.arange(self.amounts.shape[1])

    @property
    def pregnant(self) -> Mask:
        return self.steps <= self.last_steps[:, None]

    @property
    def observed(self) -> Mask:
        return self.pregnant & ~np.isnan(self.amounts)

    @property
    def missing(self) -> Mask:
        return self.pregnant & np.isnan(self.amounts)

    @property
    def weekday_shifts(self) -> Integers:
        """Added to a column, it gives one that is the same weekday for every woman: Monday if it divides by 7."""
        if self.step_days > 1:
            return np.zeros(len(self), dtype=np.int64)
        return (self.lmp_ordinals - 1 + self.first_step) % 7

    def during(self, first_day: int, last_day: int) -> Mask:
        days = self.steps * self.step_days
        return (first_day <= days) & (days <= last_day)

    def steps_in(self, days: int) -> int:
        return max(round(days / self.step_days), 1)

    def row_of(self, subject: str) -> int | None:
        wanted = subject.strip().casefold()
        return next((row for row, name in enumerate(self.subjects) if name.casefold() == wanted), None)

    def without(self, row: int) -> "Diaries":
        arrays: dict[str, Any] = {name: np.delete(getattr(self, name), row, 0) for name in (*_PER_WOMAN, "amounts")}
        subjects = [*self.subjects[:row], *self.subjects[row + 1 :]]
        problems = [each for each in self.problems if each.subject.casefold() != self.subjects[row].casefold()]
        return replace(self, subjects=subjects, problems=problems, **arrays)

    def to_bytes(self) -> bytes:
        """Format 1: a line of JSON, then the amounts as little-endian doubles, deflated."""
        about = {name: value for name, value in vars(self).items() if name != "amounts"}
        about |= {name: about[name].tolist() for name in _PER_WOMAN}
        line = json.dumps({"format": _FORMAT, "width": self.amounts.shape[1], **about})
        return line.encode() + b"\n" + zlib.compress(self.amounts.astype("<f8").tobytes(), 3)

    @classmethod
    def from_bytes(cls, content: bytes) -> "Diaries":
        line = io.BytesIO(content).readline()
        about: dict[str, Any] = json.loads(line)
        if about.pop("format") != _FORMAT:
            raise InputError("These diaries were stored by a later version of Perinata.")
        amounts = np.frombuffer(zlib.decompress(content[len(line) :]), "<f8").reshape(-1, about.pop("width"))
        about |= {name: np.array(about[name], dtype=np.int64) for name in _PER_WOMAN}
        about["problems"] = [Problem(*each) for each in about["problems"]]
        return cls(amounts=amounts, **about)


def by_week(diaries: Diaries, values: Floats) -> tuple[Integers, Floats]:
    """The weeks, and for each row of `values` the mean of a week's steps that are not NaN."""
    weeks, starts = np.unique(diaries.steps * diaries.step_days // 7, return_index=True)
    sums = np.add.reduceat(np.nan_to_num(values), starts, axis=1)
    return weeks, ratio(sums, np.add.reduceat(~np.isnan(values), starts, axis=1, dtype=np.int64))


def weekly_amounts(diaries: Diaries, amounts: Floats) -> tuple[Integers, Floats]:
    """The weeks, and each woman's amount a week. Part of a week is scaled up to a whole one."""
    weeks, means = by_week(diaries, np.where(diaries.pregnant, amounts, np.nan))
    return weeks, means * 7 / diaries.step_days


def ratio(top: Any, bottom: Any) -> Floats:
    """Missing where there is nothing to divide by."""
    return np.asarray(top / np.where(bottom > 0, bottom, np.nan), dtype=np.float64)
