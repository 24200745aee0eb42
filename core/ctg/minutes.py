"""Signals as one row for each whole minute, and what is read from such rows. A missing value is NaN."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from perinata.core.arrays import Floats, Mask, known_mean
from perinata.core.ctg.stretch import MINUTE

_EPOCHS = 16


def by_minute(values: NDArray[Any]) -> NDArray[Any]:
    return values[: len(values) // MINUTE * MINUTE].reshape(-1, MINUTE)


def known_range(values: Floats) -> Floats:
    return np.asarray(np.fmax.reduce(values, axis=-1) - np.fmin.reduce(values, axis=-1))


def measurable(fhr_bpm: Floats) -> Mask:
    """The minutes that have over half of their signal, and in which it is not stuck."""
    rows = by_minute(fhr_bpm)
    return np.asarray((np.isnan(rows).sum(axis=1) < MINUTE / 2) & (known_range(rows) > 1e-9))


def epochs_ms(fhr_bpm: Floats) -> Floats:
    """The mean beat interval in each 3.75 s of the measurable minutes."""
    means = known_mean(by_minute(60_000 / fhr_bpm).reshape(-1, _EPOCHS, MINUTE // _EPOCHS))
    return np.where(measurable(fhr_bpm)[:, None], means, np.nan)
