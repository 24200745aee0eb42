"""The birth and the toddler's scores, from the fields and columns that name them; each recording's place in time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from perinata.core import metadata
from perinata.core.catalogue import FEATURES
from perinata.core.cohort import growth
from perinata.core.feature import format_number
from perinata.core.metadata import Metadata, Value
from perinata.core.names import plain
from perinata.core.timeline.shape import BIRTH, TODDLER, WEEKS_A_MONTH, Moment
from perinata.core.wording import field_text

_BIRTH_WEEKS = r"(ga|gestation|gestational age|weeks) at (birth|delivery)( weeks)?|(birth|delivery) (ga|weeks)"
_BIRTH_WEIGHT = r"birth ?weight( g| grams)?|peso alla nascita( g)?"
_OF_BIRTH = r"(apgar|cord ph).*|ph"
_SCORE = r"(bitsea|m ?chat|bayley|phenotype)\b.*"
_MONTHS = r"age( at assessment)?( in)? months"
_GRAMS = (200, 7000)


@dataclass(frozen=True)
class Source:
    """A recording's fields, or the subject's row in a cohort."""

    name: str
    address: str
    values: Metadata
    after_birth: bool = False
    """Then its gestational age is that at birth."""


def birth_of(sources: Sequence[Source]) -> Moment | None:
    weeks = _found(sources, _BIRTH_WEEKS, (20, 46)) + [
        (source, value)
        for source in sources
        # CTU-UHB's traces are of the labour itself.
        if (source.after_birth or "Deliv. type" in source.values)
        and isinstance(value := source.values.get(metadata.GESTATIONAL_AGE), float)
    ]
    in_labour = [source for source in sources if "Deliv. type" in source.values]
    grams = _found(sources, _BIRTH_WEIGHT, _GRAMS) + _found(in_labour, "weight g", _GRAMS)
    if not weeks and not grams:
        return None
    source, at_weeks = (grams or weeks)[0][0], weeks[0][1] if weeks else None
    disputes = {"gestational age at birth": (weeks, 0.15), "birth weight": (grams, 1)}
    warnings = [
        f"The sources disagree on the {what}: "
        + ", ".join(f"{format_number(value)} in “{each.name}”" for each, value in found)
        + "."
        for what, (found, tolerance) in disputes.items()
        if found and np.ptp([value for _, value in found]) > tolerance
    ]
    sexes = {each.values.get(metadata.SEX) for each in sources} & {"male", "female"}
    warnings += ["The sources disagree on the sex."] * (len(sexes) > 1)
    findings = [f"{name}: {field_text(name, value)}" for name, value in _matching(source, _OF_BIRTH)]
    if grams:
        known = at_weeks is not None and len(sexes) == 1 and not warnings
        centile = _weight_centile(grams[0][1], at_weeks or 0, str(sexes.pop())) if known else ""
        findings.insert(0, f"Birth weight: {grams[0][1]:.0f} g{centile}")
    return Moment(BIRTH, at_weeks, _weeks_text(at_weeks), source.name, source.address, tuple(findings), tuple(warnings))


def scores_of(sources: Sequence[Source], birth_weeks: float | None) -> Moment | None:
    """From the first source that has any."""
    for source in sources:
        if scores := _matching(source, _SCORE):
            months = next((value for _, value in _found([source], _MONTHS, (0, 240))), None)
            weeks = None if months is None else (birth_weeks or 40) + months * WEEKS_A_MONTH
            when = "Age not given" if months is None else f"{months:.0f} months old"
            findings = tuple(f"{name}: {field_text(name, value)}" for name, value in scores)
            return Moment(TODDLER, weeks, when, source.name, source.address, findings)
    return None


def time_of(source: Source, birth_weeks: float | None) -> tuple[float | None, str]:
    """A recording's weeks, and those in words."""
    weeks = source.values.get(metadata.POSTMENSTRUAL_AGE if source.after_birth else metadata.GESTATIONAL_AGE)
    days = source.values.get(metadata.POSTNATAL_AGE)
    if weeks is None and birth_weeks and isinstance(days, float):
        weeks = birth_weeks + days / 7
    if not isinstance(weeks, float):
        return None, _weeks_text(None)
    return weeks, _weeks_text(weeks) + " postmenstrual" * source.after_birth


def centile_text(centile: float) -> str:
    return "below P1" if centile < 1 else "above P99" if centile > 99 else f"P{centile:.0f}"


def _weeks_text(weeks: float | None) -> str:
    return "Age not given" if weeks is None else f"{metadata.format_gestational_age(weeks)} weeks"


def _weight_centile(grams: float, weeks: float, sex: str) -> str:
    centiles, classes = growth.weight_centiles("intergrowth", np.array([grams]), np.array([weeks]), sex)
    if np.isnan(centiles[0]):
        return ""
    return f", {centile_text(centiles[0])} by INTERGROWTH-21st ({growth.WEIGHT_CLASSES[int(classes[0])]})"


def _matching(source: Source, pattern: str) -> list[tuple[str, Value]]:
    named = ((name, value) for name, value in source.values.items() if value is not None and name not in FEATURES)
    return [(name, value) for name, value in named if re.fullmatch(pattern, plain(name))]


def _found(sources: Sequence[Source], pattern: str, limits: tuple[float, float]) -> list[tuple[Source, float]]:
    """A number outside the limits is in some other unit, and is not guessed at."""
    values = ((source, value) for source in sources for _, value in _matching(source, pattern))
    numbers = ((source, _number(value)) for source, value in values)
    return [(source, number) for source, number in numbers if number is not None and limits[0] <= number <= limits[1]]


def _number(value: Value) -> float | None:
    if isinstance(value, str) and (parts := re.fullmatch(r"(\d\d) ?\+ ?([0-6])", value)):
        return int(parts[1]) + int(parts[2]) / 7
    return value if isinstance(value, float) else None
