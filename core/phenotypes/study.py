"""A cohort's phenotypes: what is asked, what is found, and the label that they become."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from perinata.core.analysis import Progress, no_progress
from perinata.core.cohort.asks import NUMBER, NUMBERS, Ask, answers
from perinata.core.cohort.frame import CLASS, COVARIATE, FEATURE, OTHER, Column, Frame
from perinata.core.cohort.labels import LabelRule
from perinata.core.cohort.recipe import labelled
from perinata.core.errors import InputError
from perinata.core.metadata import MISSING_WORDS, parse_number
from perinata.core.names import plain
from perinata.core.phenotypes.clustering import Comparison, Partition, compare
from perinata.core.phenotypes.scores import WINSOR_SD, Scores, prepare

VERSION = 1
PHENOTYPE = "phenotype"

_AUTISM = r"\b(m ?chat|autism|asd)"
_SCORE = r"\b(bitsea|bayley|bsid)"
_AGE = r"\bage\b.*\b(months?|mo|assessment|follow ?up)\b|\b(assessment|follow ?up) age\b"
_LONGEST_NAME = 40


@dataclass(frozen=True)
class Phenotypes:
    scores: Scores
    comparison: Comparison
    columns: tuple[str, ...]
    """The cohort's columns that were clustered."""


def asks(frame: Frame) -> tuple[Ask, ...]:
    """With the columns proposed whose names say what they are."""

    def named(pattern: str, *taken: str) -> list[str]:
        numeric = (name for name, column in frame.columns.items() if column.levels is None and column.known.any())
        return [name for name in numeric if re.search(pattern, plain(name)) and name not in taken]

    ages = named(_AGE)
    autism = named(_AUTISM, *ages)
    return (
        Ask("scores", "Scores", NUMBERS, named(_SCORE, *ages, *autism), many=True),
        Ask("autism", "Averaged into the autism composite", NUMBERS, autism, many=True, when_empty="None"),
        Ask("age", "Age at assessment", NUMBERS, next(iter(ages), None), when_empty="No adjustment"),
        Ask("winsor_sd", "Winsorize at (SD)", NUMBER, WINSOR_SD, limits=(1, 10), when_empty="Never"),
    )


def find_phenotypes(frame: Frame, given: Mapping[str, Any], progress: Progress = no_progress) -> Phenotypes:
    chosen = answers(asks(frame), given, frame)
    columns = {name: column.values for name, column in frame.columns.items()}
    scores = prepare(columns, **chosen)
    if (subjects := frame.keeping(scores.complete).subject_count()) < len(scores.points):
        repeated = f"These {len(scores.points):,} rows come from {subjects:,} subjects, and each row is grouped alone."
        scores = replace(scores, warnings=(*scores.warnings, repeated))
    return Phenotypes(scores, compare(scores.points, progress=progress), (*chosen["scores"], *chosen["autism"]))


def group_names(typed: Sequence[object], count: int) -> list[str]:
    """A group that was given no name has its number."""
    names = [" ".join(str(text or "").split()) for text in [*typed, *[""] * count][:count]]
    names = [name or f"Group {number}" for number, name in enumerate(names, 1)]
    if len({name.casefold() for name in names}) < count:
        raise InputError("Give each group a name of its own.")
    for name in names:
        if len(name) > _LONGEST_NAME or name.casefold() in MISSING_WORDS or parse_number(name) is not None:
            raise InputError(f"Name a group in words, {_LONGEST_NAME} characters at most: “{name[:50]}” will not do.")
    return names


def groups_column(found: Phenotypes, partition: Partition, names: Sequence[str]) -> Column:
    """A row that lacks a score has no group."""
    codes = np.full(len(found.scores.complete), np.nan)
    codes[found.scores.complete] = partition.labels
    return Column(PHENOTYPE, codes, tuple(names), COVARIATE, "Clustered scores", "Phenotype", found.columns)


def with_label(frame: Frame, groups: Column) -> tuple[Frame, LabelRule]:
    """The scores, and what they were made from, are no longer predictors: they would give the groups away."""
    sources = [*groups.made_from, *(earlier for name in groups.made_from for earlier in frame[name].made_from)]
    related = {*sources, *(name for name, column in frame.columns.items() if set(column.made_from) & set(sources))}
    retired = (replace(column, role=OTHER) for column in frame.having(FEATURE, COVARIATE) if column.name in related)
    name = PHENOTYPE
    # An earlier phenotype is replaced, but never a column of the user's own.
    while name in frame.columns and frame[name].origin != groups.origin:
        name += " (clustered)"
    rule = LabelRule(name)
    frame = frame.without(CLASS).with_columns(*retired, replace(groups, name=name, made_from=sources))
    return labelled(frame, rule), rule
