"""The methods by which a baseline can be found."""

from collections.abc import Callable
from dataclasses import dataclass

from perinata.core.arrays import Floats
from perinata.core.ctg.mantel import mantel_baseline
from perinata.core.ctg.wmfb import anchored_baseline, wmfb_baseline


@dataclass(frozen=True)
class Baseline:
    label: str
    find: Callable[[Floats], Floats]
    """From the heart rate at 4 Hz, NaN where it is bad, to the baseline at each sample."""
    screens_events: bool = False
    """Whether excursions that do not stand out from the trace around them are dropped. See `salience`."""


BASELINES = {
    "anchored": Baseline("Anchored WMFB", anchored_baseline, screens_events=True),
    "wmfb": Baseline("WMFB (Boudet 2019)", wmfb_baseline),
    "mantel": Baseline("Mantel 1990", mantel_baseline),
}
DEFAULT_BASELINE = "anchored"
BY_STAGE = "stage"
"""Not a method: it stands for Mantel's before labour, and the anchored one in it."""
