"""Developmental scores made ready for clustering: the autism composite, age residuals, winsorizing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from perinata.core.arrays import Floats, Mask
from perinata.core.errors import InputError, listing

COMPOSITE = "Autism composite"
WINSOR_SD = 2.5

_LEAST_ROWS = 4


@dataclass(frozen=True)
class Scores:
    names: tuple[str, ...]
    points: Floats
    """Complete rows × scores."""
    complete: Mask
    """Which of the given rows those are."""
    warnings: tuple[str, ...]


def prepare(
    columns: Mapping[str, Floats],
    scores: Sequence[str],
    *,
    autism: Sequence[str] = (),
    age: str | None = None,
    winsor_sd: float | None = WINSOR_SD,
    scale: bool = True,
) -> Scores:
    """The columns in `autism` count as one score, the mean of their z-scores."""
    used = [*scores, *autism, *filter(None, [age])]
    if twice := [name for name in used if used.count(name) > 1]:
        raise InputError(f"“{twice[0]}” is chosen twice.")
    if not scores and not autism:
        raise InputError("Choose at least one score.")
    complete = np.asarray(np.isfinite([columns[name] for name in used]).all(axis=0))
    lacking = listing(name for name in used if not np.isfinite(columns[name]).all())
    if complete.sum() < _LEAST_ROWS:
        cause = f" Values are missing in {lacking}." if lacking else ""
        raise InputError(f"Clustering needs {_LEAST_ROWS} complete rows, and there are {complete.sum()}.{cause}")
    warnings = []
    if lacking:
        warnings.append(f"Left out for a missing value in {lacking}: {(~complete).sum():,} of {len(complete):,} rows.")
    known = {name: columns[name][complete] for name in used}
    if constant := [name for name in used if not np.ptp(known[name])]:
        warnings.append(f"Left out for never varying: {listing(constant)}.")

    chosen = {name: known[name] for name in scores if name not in constant}
    if parts := [_standard(known[name]) for name in autism if name not in constant]:
        chosen[COMPOSITE] = np.mean(parts, axis=0)
    if not chosen:
        raise InputError("Every row is the same, so there are no groups to find.")
    for name, values in chosen.items():
        adjusted = _residuals(values, known[age]) if age and age not in constant else values
        if adjusted.std() <= 1e-9 * (1 if name == COMPOSITE else values.std()):
            raise InputError(f"Nothing is left of “{name}” to cluster: age explains it, or its parts cancel out.")
        if winsor_sd:
            reach = winsor_sd * adjusted.std(ddof=1)
            adjusted = adjusted.clip(adjusted.mean() - reach, adjusted.mean() + reach)
        chosen[name] = _standard(adjusted) if scale else adjusted
    return Scores(tuple(chosen), np.column_stack(list(chosen.values())), complete, tuple(warnings))


def _standard(values: Floats) -> Floats:
    return np.asarray((values - values.mean()) / values.std(ddof=1))


def _residuals(values: Floats, ages: Floats) -> Floats:
    ages, values = ages - ages.mean(), values - values.mean()
    return np.asarray(values - ages * (ages @ values) / (ages @ ages))
