"""The diaries' entries in the feature catalogue."""

from collections.abc import Iterator

from perinata.core.feature import Feature

_TRIMESTERS = {1: "days 0 to 97", 2: "days 98 to 195", 3: "day 196 to delivery"}
_BY_TRIMESTER = {
    "alcohol": ("Alcohol", "drinks", "Standard drinks"),
    "alcohol_binges": ("Binges", "days", "Days with 4 drinks or more (in gaps, at her own binges per drink)"),
    "tobacco": ("Tobacco", "cigarettes a week", "Mean cigarettes a week"),
}


def _entries() -> Iterator[tuple[str, str, str, str]]:
    for name, (label, unit, what) in _BY_TRIMESTER.items():
        for number, days in _TRIMESTERS.items():
            yield f"{name}_t{number}", f"{label}, trimester {number}", unit, f"{what}, {days}, after imputation."
    for name in ("alcohol", "tobacco"):
        label = name.capitalize()
        yield f"{name}_imputed_pct", f"{label} diary imputed", "%", "The share of her diary that was imputed."
        yield f"{name}_uncertainty", f"{label} cluster's uncertainty", "", "The chance that she is of another cluster."


EXPOSURE_FEATURES = tuple(Feature(*entry, domain="Exposure", source="Pini 2020") for entry in _entries())
