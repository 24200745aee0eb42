"""What a diary comes to in each trimester."""

import numpy as np

from perinata.core.arrays import Floats
from perinata.core.exposure.diaries import ALCOHOL, TRIMESTERS, Diaries, ratio
from perinata.core.exposure.imputation import Imputation

BINGE_DRINKS = 4


def level_unit(diaries: Diaries) -> str:
    return "drinks" if diaries.substance == ALCOHOL else "cigarettes a week"


def totals(diaries: Diaries, amounts: Floats, days: tuple[int, int]) -> Floats:
    """Each woman's sum, in which the unknown counts as nothing. Missing if her diary does not reach those days."""
    during = diaries.during(*days)
    pregnant = diaries.pregnant & during
    return np.where(pregnant.any(axis=1), amounts.sum(axis=1, where=pregnant & ~np.isnan(amounts)), np.nan)


def levels(diaries: Diaries, amounts: Floats, days: tuple[int, int]) -> Floats:
    """In `level_unit`."""
    sums = totals(diaries, amounts, days)
    if diaries.substance == ALCOHOL:
        return sums
    return ratio(sums, diaries.pregnant[:, diaries.during(*days)].sum(axis=1) * diaries.step_days / 7)


def trimester_features(imputation: Imputation) -> dict[str, Floats]:
    """By their names in the catalogue. Less than one drink or cigarette in a trimester counts as none."""
    diaries, amounts = imputation.diaries, imputation.amounts
    features = {
        f"{diaries.substance}_t{number}": levels(diaries, amounts, days) * (totals(diaries, amounts, days) >= 1)
        for number, days in enumerate(TRIMESTERS.values(), 1)
    }
    if diaries.substance == ALCOHOL and diaries.step_days == 1:
        binges = daily_binges(diaries, amounts)
        for number, days in enumerate(TRIMESTERS.values(), 1):
            features[f"alcohol_binges_t{number}"] = totals(diaries, binges, days).round()
    return {name: np.where(imputation.included, values, np.nan) for name, values in features.items()}


def daily_binges(diaries: Diaries, amounts: Floats) -> Floats:
    """An imputed day is an average, which seldom reaches a binge. Its drinks count at her own binges per drink."""
    observed = diaries.observed
    binges = observed & (amounts >= BINGE_DRINKS)
    per_drink = np.nan_to_num(ratio(binges.sum(axis=1), amounts.sum(axis=1, where=observed)))
    return np.where(observed, binges, np.minimum(amounts * per_drink[:, None], 1))
