"""Whether an excursion that meets the definition of an event also stands out from the trace around it.

On a restless trace many swings pass 15 bpm for 15 s, which experts take for variability, or for the recovery between
two decelerations. Two numbers for each kind are fitted to the FHRMA experts' events: `python -m validation.events`
prints them.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from perinata.core.arrays import Floats
from perinata.core.ctg.signals import FS_HZ

_STEADY_BPM, _STEADY_S = 2, 300


class Traits(NamedTuple):
    area: float
    """In units of the least size times the least length."""
    sag_bpm: float
    """How far below the baseline the trace around it lies on average, counting 0 where it is above."""
    plain: bool
    """The definition alone decides."""


@dataclass(frozen=True)
class Screen:
    """An event needs an area of `least_area` × (1 + sag) ^ `power`."""

    reach_s: int
    least_area: float
    power: float

    def passes(self, traits: Traits) -> bool:
        return bool(traits.plain or traits.area >= self.least_area * (1 + traits.sag_bpm) ** self.power)


SCREENS = {
    "accelerations": Screen(reach_s=600, least_area=0.039, power=1.9),
    "decelerations": Screen(reach_s=60, least_area=0.6, power=0.64),
}


def measure(kind: str, height_bpm: Floats, start: int, end: int, least_bpm: float, least_s: float) -> Traits:
    """Of the excursion at `[start, end)`. For decelerations, `height_bpm` is the depth."""

    def beside(reach_s: int) -> Floats:
        reach = reach_s * FS_HZ
        values = np.concatenate((height_bpm[max(start - reach, 0) : start], height_bpm[end : end + reach]))
        return values if len(values) else np.zeros(1)

    falling, inside_bpm = kind == "decelerations", height_bpm[start:end]
    below_bpm = beside(SCREENS[kind].reach_s) * (1 if falling else -1)
    steady = np.median(np.abs(beside(_STEADY_S))) <= _STEADY_BPM
    # A large deceleration is never explained away. A large rise among decelerations may well be a recovery.
    large = falling and inside_bpm.max() >= 2 * least_bpm and end - start >= 2 * least_s * FS_HZ
    area = inside_bpm.sum() / FS_HZ / (least_bpm * least_s)
    return Traits(float(area), float(np.maximum(below_bpm, 0).mean()), bool(steady or large))
