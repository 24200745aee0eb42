"""Which age a column holds, and in what unit, as far as its name says."""

import re
from dataclasses import dataclass

from perinata.core import metadata
from perinata.core.names import plain

POSTMENSTRUAL, GESTATIONAL, POSTNATAL, OTHER = "Postmenstrual age", "Gestational age", "Postnatal age", "Age"

_KINDS = {
    POSTMENSTRUAL: r"\b(pma|pca|post? ?(menstru|mestru|concep)\w*)\b",
    POSTNATAL: r"\b(pna|post? ?natal\w*|chronological|corrected)\b",
    GESTATIONAL: r"\b(ga|gest\w*|ssw)\b",
}
_UNITS = {
    "week": r"\b(weeks?|wks?|w|settimane)\b",
    "hour": r"\b(hours?|h|ore)\b",
    "day": r"\b(days?|d|giorni)\b",
    "month": r"\b(months?|mesi)\b",
    "year": r"\b(years?|anni)\b",
}
_PROPOSED = r"gest week|ga (wk|weeks?) d(ays?)?|(pna|post ?natal age) (in )?(weeks?|hours?|h|days?|months?)"
_FIELDS = (metadata.GESTATIONAL_AGE, metadata.POSTMENSTRUAL_AGE, metadata.POSTNATAL_AGE)


@dataclass(frozen=True)
class AgeScale:
    label: str = GESTATIONAL
    unit: str = "week"

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit}s)"

    @property
    def per_unit(self) -> str:
        return "an hour" if self.unit == "hour" else f"a {self.unit}"


def age_scale(name: str) -> AgeScale:
    """A name that says nothing else is that of a gestational age, which is always in weeks."""
    kind, unit = (_first(patterns, plain(name)) for patterns in (_KINDS, _UNITS))
    if kind == GESTATIONAL or (kind is None and unit in (None, "week")):
        return AgeScale()
    return AgeScale(kind or OTHER, unit or ("day" if kind == POSTNATAL else "week"))


def is_gestational(name: str) -> bool:
    return age_scale(name).label == GESTATIONAL


def names_an_age(name: str) -> bool:
    """Whether the name is, beyond doubt, that of the age at which a recording was made."""
    return metadata.field_key(name) in _FIELDS or re.fullmatch(_PROPOSED, plain(name)) is not None


def preference(name: str) -> int:
    """Lowest for the age to adjust for. Beside a postmenstrual age, a gestational one is that at birth."""
    return (POSTMENSTRUAL, GESTATIONAL, POSTNATAL, OTHER).index(age_scale(name).label)


def _first(patterns: dict[str, str], words: str) -> str | None:
    return next((key for key, pattern in patterns.items() if re.search(pattern, words)), None)
