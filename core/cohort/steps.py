"""The steps that leave rows out of a cohort, or derive columns for it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from perinata.core import metadata
from perinata.core.arrays import Floats, Mask
from perinata.core.cohort import growth
from perinata.core.cohort.asks import CHOICE, COLUMN, NUMBER, NUMBERS, TEXT, Ask, answers
from perinata.core.cohort.dates import ORDERS, days_of
from perinata.core.cohort.frame import COVARIATE, FEATURE, SUBJECT, Column, Frame
from perinata.core.cohort.labels import COMPARISONS, LabelRule
from perinata.core.cohort.roles import WEEKS, in_weeks
from perinata.core.errors import InputError

KNOWN = "known"
CONDITION = (
    Ask("column", "Column", COLUMN),
    Ask("comparison", "Condition", CHOICE, "=", {**COMPARISONS, KNOWN: "is not missing"}),
    Ask("value", "Compared with", TEXT, when_empty="A number or a word"),
)

_ORDER = Ask("order", "Order of dates", CHOICE, "unknown", ORDERS)
_NEW_NAME = Ask("name", "Name of the new column", TEXT)
_Done = tuple[Frame, str]


@dataclass(frozen=True)
class Step:
    label: str
    run: Callable[..., _Done]
    """Gives the new frame, and a sentence on what was done."""
    asks: Sequence[Ask]


def apply(frame: Frame, step: Mapping[str, Any]) -> _Done:
    if step.get("kind") not in STEPS:
        raise InputError("There is no such step.")
    kind = STEPS[step["kind"]]
    given = answers(kind.asks, step, frame)
    after, sentence = kind.run(frame, **given)
    used = [given[ask.name] for ask in kind.asks if ask.kind in (COLUMN, NUMBERS) and given[ask.name]]
    made_from = [*used, *(earlier for name in used for earlier in frame[name].made_from)]
    new = (replace(column, made_from=made_from) for name, column in after.columns.items() if name not in frame.columns)
    return after.with_columns(*new), sentence


def meets(frame: Frame, column: str, comparison: str, value: str | None) -> tuple[Mask, str]:
    """The rows that meet a condition, which a missing value never does, and its wording."""
    source = frame[column]
    if comparison == KNOWN:
        return source.known, f"{source.title} is not missing"
    LabelRule(source.title, comparison, value or "")  # for its checks
    wording = f"{source.title} {COMPARISONS[comparison]} {value}"
    limit = metadata.parse_number(value or "")
    if source.levels is None and limit is not None and comparison not in ("=", "!="):
        tests = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
        return tests[comparison](source.values, limit), wording
    return source.classed(LabelRule(source.title, comparison, value or "")).values == 1, wording


def _excluding(frame: Frame, reasons: Mapping[str, Mask], sentence: str) -> _Done:
    kept = np.ones(len(frame), dtype=np.bool_)
    for reason, excluded in reasons.items():
        frame = frame.excluding(excluded[kept], reason) if excluded[kept].any() else frame
        kept &= ~excluded
    if not kept.any():
        raise InputError(f"No row would be left. {sentence}.")
    return frame, f"{sentence}: {int((~kept).sum()):,} left out."


def _adding(frame: Frame, origin: str, *columns: Column, remark: str = "") -> _Done:
    for column in columns:
        if column.name in frame.columns:
            raise InputError(f"There is a column “{column.name}” already.")
    frame = frame.with_columns(*(replace(column, role=COVARIATE, origin=origin) for column in columns))
    known = f"“{columns[0].name}” is known in {int(columns[0].known.sum()):,} of {len(frame):,} rows"
    return frame, f"{origin}: {known}. {remark}".strip()


def _keep(frame: Frame, column: str, comparison: str, value: str | None) -> _Done:
    met, wording = meets(frame, column, comparison, value)
    reasons = {f"{frame[column].title} is missing": ~frame[column].known, f"Not {wording}": ~met}
    return _excluding(frame, reasons, f"Keep rows where {wording}")


def _quality(frame: Frame, bad_pct: float | None, minutes: float | None, missing_pct: float | None) -> _Done:
    reasons = {}
    if bad_pct is not None:
        reasons[f"Bad signal over {bad_pct:g} %, or unknown"] = ~(frame["bad_pct"].numbers() <= bad_pct)
    if minutes is not None:
        reasons[f"Shorter than {minutes:g} minutes, or unknown"] = ~(frame["duration_s"].numbers() >= 60 * minutes)
    if missing_pct is not None and (features := frame.having(FEATURE)):
        missing = 100 * np.mean([~column.known for column in features], axis=0)
        reasons[f"Over {missing_pct:g} % of features missing"] = missing > missing_pct
    if not reasons:
        raise InputError("Give at least one limit.")
    return _excluding(frame, reasons, f"Quality rules ({'; '.join(reasons).lower()})")


def _latest(frame: Frame, count: float, column: str, order: str) -> _Done:
    if frame.the(SUBJECT) is None:
        raise InputError("No column has the role of subject, so visits cannot be told apart.")
    source, subjects, count = frame[column], frame.subject_codes(), int(count)
    times = source.values if source.levels is None else days_of(source, order)
    # Of two visits at one time, the later row counts as the later visit.
    rows = np.lexsort((-np.arange(len(frame)), -np.nan_to_num(times, nan=-np.inf), subjects))
    rank = np.empty(len(frame), dtype=np.int64)
    rank[rows] = np.arange(len(frame)) - np.searchsorted(subjects[rows], subjects[rows])
    wording = f"the latest {count} of each subject by {source.title}"
    return _excluding(frame, {f"Not among {wording}": rank >= count}, f"Keep {wording}")


def _derive(frame: Frame, name: str, column: str, comparison: str, value: str | None) -> _Done:
    met, wording = meets(frame, column, comparison, value)
    values = np.where(frame[column].known | (comparison == KNOWN), met, np.nan)
    return _adding(frame, f"Whether {wording}", Column(name, values, ("no", "yes")))


def _multiply(frame: Frame, name: str, column: str, factor: float, divisor: float) -> _Done:
    origin = f"{frame[column].title} × {factor:g} / {divisor:g}"
    return _adding(frame, origin, Column(name, frame[column].numbers() * factor / divisor))


def _weeks(column: Column) -> Floats:
    if not in_weeks(column):
        raise InputError(f"“{column.title}” is not in weeks. Convert it first.")
    return np.where((column.values >= WEEKS[0]) & (column.values <= WEEKS[1]), column.values, np.nan)


def _term(frame: Frame, weeks: str) -> _Done:
    groups = Column("Term group", growth.term_groups(_weeks(frame[weeks])), growth.TERM_GROUPS)
    return _adding(frame, f"Term groups from {frame[weeks].title}", groups)


def _age(frame: Frame, name: str, period: str, date: str, order: str) -> _Done:
    weeks = (np.floor(days_of(frame[date], order)) - np.floor(days_of(frame[period], order))) / 7
    odd = (weeks < WEEKS[0]) | (weeks > WEEKS[1])
    remark = f"Left missing as outside {WEEKS[0]} to {WEEKS[1]} weeks: {odd.sum()}." if odd.any() else ""
    origin = f"Weeks from {frame[period].title} to {frame[date].title}"
    return _adding(frame, origin, Column(name, np.where(odd, np.nan, weeks)), remark=remark)


def _weight_class(frame: Frame, standard: str, weight: str, weeks: str, sex: str | None) -> _Done:
    grams, ages, title = frame[weight].numbers(), _weeks(frame[weeks]), growth.STANDARDS[standard]
    plausible = (grams >= 50) & (grams <= 8000)
    if not frame[weight].known.any() or np.nanmedian(grams) < 200:
        raise InputError(f"“{frame[weight].title}” is not in grams. Convert it first.")
    grams = np.where(plausible, grams, np.nan)
    if standard == "who":
        parts = {"": np.ones(len(frame), dtype=np.bool_)}
    elif sex is None:
        raise InputError(f"{title} needs the column of the newborn's sex.")
    else:
        texts = frame[sex].texts()
        meaning = {text: metadata.from_file({"sex": text})[0].get(metadata.SEX) for text in set(filter(None, texts))}
        if not any(meaning.values()):
            raise InputError(f"“{frame[sex].title}” does not say which sex: write male and female, or M and F.")
        parts = {each: np.array([meaning.get(text or "") == each for text in texts]) for each in ("male", "female")}
    centiles, classes = np.full((2, len(frame)), np.nan)
    for each, rows in parts.items():
        centiles[rows], classes[rows] = growth.weight_centiles(standard, grams[rows], ages[rows], each)
    complete = plausible & ~np.isnan(ages) & np.any(list(parts.values()), axis=0)
    causes = {
        f"Outside the standard's {growth.AGES[standard]} weeks": (complete & np.isnan(centiles)).sum(),
        f"Without a usable weight{', sex' * (standard != 'who')} or age": (~complete).sum(),
    }
    return _adding(
        frame,
        f"{title} centiles of {frame[weight].title} at {frame[weeks].title}",
        Column(f"Weight class ({title})", classes, growth.WEIGHT_CLASSES),
        Column(f"Weight centile ({title})", centiles),
        remark=" ".join(f"{cause}: {count}." for cause, count in causes.items() if count),
    )


_DELIVERY = Ask("weeks", "Age at delivery (weeks)", NUMBERS)
STEPS = {
    "keep": Step("Keep rows that meet a condition", _keep, CONDITION),
    "quality": Step(
        "Quality rules",
        _quality,
        (
            Ask("bad_pct", "Most bad signal (%)", NUMBER, limits=(0, 100), when_empty="No limit"),
            Ask("minutes", "Shortest recording (minutes)", NUMBER, when_empty="No limit"),
            Ask("missing_pct", "Most features missing (%)", NUMBER, limits=(0, 100), when_empty="No limit"),
        ),
    ),
    "latest": Step(
        "Keep each subject's latest visits",
        _latest,
        (Ask("count", "Visits to keep", NUMBER, 1, limits=(1, 1000)), Ask("column", "Ordered by", COLUMN), _ORDER),
    ),
    "derive": Step("Derive a yes-or-no column", _derive, (*CONDITION, _NEW_NAME)),
    "weight": Step(
        "Birth-weight centile and class",
        _weight_class,
        (
            Ask("standard", "Standard", CHOICE, "intergrowth", growth.STANDARDS),
            Ask("weight", "Birth weight (g)", NUMBERS),
            _DELIVERY,
            Ask("sex", "Sex", COLUMN, when_empty="Not needed for WHO"),
        ),
    ),
    "term": Step("Term groups", _term, (_DELIVERY,)),
    "age": Step(
        "Age from the last menstrual period",
        _age,
        (Ask("period", "Last menstrual period", COLUMN), Ask("date", "On the date", COLUMN), _ORDER, _NEW_NAME),
    ),
    "convert": Step(
        "Convert a unit",
        _multiply,
        (
            Ask("column", "Column", NUMBERS),
            Ask("factor", "Multiply by", NUMBER, 1, limits=(1e-9, 1e9)),
            Ask("divisor", "Divide by", NUMBER, 1, limits=(1e-9, 1e9)),
            _NEW_NAME,
        ),
    ),
}
