"""Columns that say who or which, rather than measure anything."""

import re
from collections.abc import Sequence

import numpy as np

from perinata.core import metadata
from perinata.core.arrays import Floats
from perinata.core.catalogue import FEATURES
from perinata.core.cohort.frame import AGE, CLASS, LABEL, SUBJECT, VISIT, Column, Frame
from perinata.core.cohort.labels import MOST_CLASSES
from perinata.core.names import plain

_PERSON = (
    r"(pregnancy|mother|maternal|mum|mom|woman|infant|baby|child|neonate|fo?etus|person|family|dyad"
    r"|subj(ect)?|patient|pat|pt|participant|gravidanza)"
)
_NUMBER = r"(id|code|no|nr|num|number)"
_SUBJECT = rf"({_PERSON}|study|case|record|hospital|medical record|nhs) ?{_NUMBER}|(id )?gravidanza|mrn|usubjid|pid"
_ROW = r"id|(record|case) ?id|file ?name"
_BOOKKEEPING = (
    r"(.* )?id|id .*|dbid|index|case|row( ?(name|number)s?)?|column \d+|unnamed 0|record(ing)?|simulated"
    r"|warnings|ctg settings"
)
_PERSONAL = (
    r"\b((tele|cell|mobile )?phone\w*|tel|telefon[oe]?|cellulare|mobile|fax|zip|zipcode|post(al)? ?code|ssn|mrn|dob"
    r"|barcode|date|(serial|chart|account|insurance|accession|room|bed|sample|form) (no|nr|num|number))\b"
)
_NO_PERSON = r"\b(site|cent(re|er)|clinic|device|monitor|operator|rater|visit|event|session|batch|date|time)\b"
_FEWEST_DIGITS = 7
_MOST_ROWS, _MOST_COLUMNS = 5000, 60
_MOST_UNLIKE, _SURE_T = 0.75, 4.5


def names_a_subject(name: str) -> bool:
    return metadata.field_key(name) == metadata.SUBJECT or bool(re.fullmatch(f"{_SUBJECT}|{_ROW}", plain(name)))


def may_name_a_row(name: str) -> bool:
    """Such a column is the subject only for want of a better one."""
    return re.fullmatch(_ROW, plain(name)) is not None


def names_a_key(name: str) -> bool:
    return names_a_subject(name) or re.fullmatch(_BOOKKEEPING, plain(name)) is not None


def is_identifier(column: Column) -> bool:
    """By its name, or for holding long whole numbers of one length, as telephones and hospital numbers are."""
    if column.name in FEATURES:
        return False
    if names_a_key(column.name) or (re.search(_PERSONAL, plain(column.name)) and len(_distinct(column)) > 2):
        return True
    known = column.values[column.known]
    if column.levels is not None or not len(known) or known.min() < 10 ** (_FEWEST_DIGITS - 1):
        return False
    return bool(not (known % 1).any() and (known % 10).any() and np.ptp(np.floor(np.log10(known))) <= 2)


def repeats(column: Column) -> bool:
    return len(_distinct(column)) < int(column.known.sum())


def could_be_subjects(columns: Sequence[Column]) -> list[Column]:
    """Those whose values repeat and that are named for a person, or whose rows of one value are like one person's."""
    named: list[Column] = []
    alike: list[Column] = []
    ranks: dict[str, Floats] = {}
    for column in columns:
        name = plain(column.name)
        if column.name in FEATURES or column.role in (AGE, VISIT, LABEL) or re.search(_NO_PERSON, name):
            continue
        if np.nansum(column.values[:200] % 1) or column.known.mean() < 0.5 or not repeats(column):
            continue
        many = len(_distinct(column)) > MOST_CLASSES
        if names_a_subject(column.name) or (many and re.fullmatch(rf"{_PERSON}|.* id|record(ing)?|case|name", name)):
            named += [column] * (len(_distinct(column)) > 2)
        elif many:
            ranks = ranks or _ranks(columns)
            others = [each for key, each in ranks.items() if key != column.name]
            alike += [column] * (bool(others) and _groups_like_rows(column.values[:_MOST_ROWS], np.array(others)))
    return named + alike


def looks_numbered(column: Column) -> bool:
    """Whether it could hold codes: they are words, long numbers, or most of the numbers of a range."""
    if "age" in plain(column.name).split() or metadata.field_key(column.name) not in (None, metadata.SUBJECT):
        return False
    distinct = _distinct(column)
    named = is_identifier(column) or re.fullmatch(_PERSON, plain(column.name))
    return bool(named or column.levels is not None or len(distinct) > 0.7 * (np.ptp(distinct) + 1))


def subject_doubts(frame: Frame) -> list[str]:
    """A warning, if rows that count as different subjects may be one person's."""
    subject = frame.the(SUBJECT)
    if subject and repeats(subject):
        return []
    columns = [column for column in frame.columns.values() if column.name != CLASS]
    return [
        f"Rows repeat values of “{column.title}” ({len(_distinct(column)):,} in {len(frame):,} rows), but count as "
        "different subjects. If it tells people apart, make it the subject: otherwise scores are too high and "
        "p-values too small."
        for column in could_be_subjects(columns)[:1]
    ]


def _distinct(column: Column) -> Floats:
    return np.unique(column.values[column.known])


def _ranks(columns: Sequence[Column]) -> dict[str, Floats]:
    """From 0 to 1, of the first columns that have an order."""
    ordered = [c for c in columns if c.role != VISIT and len(c.levels or ()) <= 2 and not is_identifier(c)]
    heads = {column.name: column.values[:_MOST_ROWS] for column in ordered[:_MOST_COLUMNS]}
    return {
        name: np.where(np.isnan(values), np.nan, np.searchsorted(np.sort(values), values) / len(values))
        for name, values in heads.items()
    }


def _groups_like_rows(codes: Floats, ranks: Floats) -> bool:
    """Rows of one code are far more alike than rows of neighbouring codes. Those of one measured value are not."""
    rows = np.random.default_rng(0).permutation(np.flatnonzero(~np.isnan(codes)))
    rows = rows[np.argsort(codes[rows], kind="stable")]
    same, unlike = np.diff(codes[rows]) == 0, np.nansum(np.diff(ranks[:, rows]) ** 2, axis=0)
    within, across = unlike[same], unlike[~same]
    if min(len(within), len(across)) < MOST_CLASSES:
        return False
    error = unlike.std() * np.sqrt(1 / len(within) + 1 / len(across))
    return bool(within.mean() < _MOST_UNLIKE * across.mean() and across.mean() - within.mean() > _SURE_T * error)
