"""A reference range over age from a healthy group, after Altman (1993): a line for the mean, and one for the SD."""

from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from perinata.core.arrays import Floats
from perinata.core.errors import InputError

CENTILES = (3, 10, 50, 90, 97)
FEWEST_ROWS = 20

_ROUGH_BELOW = 0.97
_WORTH_A_TRANSFORM = 0.002
_MOST_TIED = 0.4


@dataclass(frozen=True)
class Reference:
    scale: str
    """`plain`, `square-root` or `log`: that on which the values are nearest to normal."""
    mean: tuple[float, float]
    sd: tuple[float, float]
    """Both are a slope and an intercept."""
    count: int
    age_range: tuple[float, float]
    normality: float
    """The correlation in the normal plot of the reference group's z-scores."""

    @property
    def rough(self) -> bool:
        return self.normality < _ROUGH_BELOW

    def covers(self, ages: Floats) -> np.ndarray:
        return (ages >= self.age_range[0]) & (ages <= self.age_range[1])

    def z_scores(self, ages: Floats, values: Floats) -> Floats:
        """Missing outside the reference's ages, and for a value that its scale cannot take."""
        ages = np.where(self.covers(ages), ages, np.nan)
        return np.asarray((_onto(self.scale, values) - np.polyval(self.mean, ages)) / np.polyval(self.sd, ages))

    def at(self, centile: float, ages: Floats) -> Floats:
        values = np.polyval(self.mean, ages) + special.ndtri(centile / 100) * np.polyval(self.sd, ages)
        if self.scale == "log":
            return np.asarray(np.exp(values))
        return np.asarray(np.maximum(values, 0) ** 2 if self.scale == "square-root" else values)


def centile_of(z: float) -> float:
    return 100 * float(special.ndtr(z))


def fit_reference(ages: Floats, values: Floats) -> Reference:
    known = ~np.isnan(ages + values)
    ages, values = ages[known], values[known]
    if len(ages) < FEWEST_ROWS:
        raise InputError(f"A reference needs {FEWEST_ROWS} rows with a value and an age; there are {len(ages)}.")
    if not np.ptp(ages):
        raise InputError("All the ages are the same.")
    if np.unique(values, return_counts=True)[1].max() > _MOST_TIED * len(values):
        raise InputError("Too many of its values are the same for centiles to mean anything.")
    best = _fit("plain", ages, values)
    for scale in ("square-root", "log"):
        if not np.isnan(_onto(scale, values)).any():
            other = _fit(scale, ages, values)
            best = other if other.normality > best.normality + _WORTH_A_TRANSFORM else best
    return best


def _onto(scale: str, values: Floats) -> Floats:
    if scale == "log":
        return np.log(np.where(values > 0, values, np.nan))
    return np.sqrt(np.where(values >= 0, values, np.nan)) if scale == "square-root" else values


def _fit(scale: str, ages: Floats, values: Floats) -> Reference:
    values, ends = _onto(scale, values), np.array([ages.min(), ages.max()])
    mean = np.polyfit(ages, values, 1)
    residuals = values - np.polyval(mean, ages)
    if residuals.std() <= 1e-9 * values.std():
        raise InputError("Its values follow exactly from age.")
    sd = np.array([0, residuals.std(ddof=2)])
    trend = stats.linregress(ages, np.abs(residuals) * np.sqrt(np.pi / 2))
    sloped = np.array([trend.slope, trend.intercept])
    if trend.pvalue < 0.05 and np.polyval(sloped, ends).min() > 0.2 * sd[1]:
        sd, mean = sloped, np.polyfit(ages, values, 1, w=1 / np.polyval(sloped, ages))
    z = np.sort((values - np.polyval(mean, ages)) / np.polyval(sd, ages))
    normality = np.corrcoef(z, special.ndtri((np.arange(len(z)) + 0.625) / (len(z) + 0.25)))[0, 1]
    # The line and the SD are themselves estimates, so a new value strays further than those that made them.
    sd = sd * np.sqrt(1 + 2 / len(z)) * special.stdtrit(len(z) - 2, 0.97) / special.ndtri(0.97)
    return Reference(scale, (mean[0], mean[1]), (sd[0], sd[1]), len(ages), (ends[0], ends[1]), float(normality))
