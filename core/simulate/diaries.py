"""Simulated diaries, with the patterns of Tables 9 and 10 of Pini 2020 and the gaps of a follow-back interview."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from perinata.core.arrays import Floats, Integers, Mask
from perinata.core.exposure.diaries import ALCOHOL, FIRST_DAY, LAST_DAY, TRIMESTERS, Diaries

STUDY_SIZE = 11_083

# The share of the exposed (%), then by trimester their drinks, then their binges.
_DRINKERS = np.array(
    [
        [9.50, 67.60, 25.77, 11.34, 6.11, 2.67, 1.11],
        [17.48, 26.28, 7.19, 2.64, 2.32, 0.64, 0.21],
        [10.55, 20.08, 0.23, 0.10, 2.14, 0, 0],
        [15.74, 11.07, 0.26, 0.03, 0.64, 0, 0],
        [10.85, 5.84, 0, 0, 1, 0, 0],
        [4.50, 2.99, 7.51, 0.19, 0.19, 1, 0],
        [19.53, 2.64, 0, 0, 0, 0, 0],
        [6.49, 2.27, 2.30, 1.91, 0.14, 0, 0],
        [5.36, 0.55, 2.35, 0, 0, 0, 0],
    ]
)
# The share of the exposed (%), then by trimester their cigarettes a week.
_SMOKERS = np.array(
    [[10.50, 71.84, 80.06, 72.67], [24.10, 39.19, 39.30, 36.40], [55.95, 14.52, 12.44, 12.12], [9.45, 9.02, 0, 0]]
)
_EXPOSED_SHARE = 0.53
_BINGE_DRINKS = 5.5
_WEEKDAY_ODDS = np.array([1, 1, 1, 2, 8, 12, 5])
_VISIT_DAYS = ((42, 140), (141, 168), (196, 224), (238, 259))
_ATTENDANCE = 0.85
_RECALLED_DAYS = 30
_DAYS = np.arange(FIRST_DAY, LAST_DAY + 1)


@dataclass(frozen=True)
class SimulatedDiaries:
    diaries: Diaries
    complete: Floats
    """The amounts as they were before the gaps."""
    groups: Integers
    """The row of the table that each woman follows, or 0."""


def simulate_diaries(
    substance: str, count: int, seed: int = 0, given: Mapping[str, tuple[int, int]] | None = None
) -> SimulatedDiaries:
    """With one seed, the two substances are of the same women, and those who drink more tend to smoke more.

    `given` sets a subject's day of delivery and her group.
    """
    subjects = [f"SIM-{number:03}" for number in range(1, count + 1)]
    given_rows = [subjects.index(subject) for subject in given or ()]
    given_days, given_groups = np.reshape(list((given or {}).values()), (-1, 2)).T
    shared, random = np.random.default_rng(seed), np.random.default_rng([seed, substance == ALCOHOL, 1])
    lmps = date(2024, 1, 1).toordinal() + shared.integers(0, 365, count)
    deliveries = np.clip(287 - shared.gamma(2, 6, count), 200, LAST_DAY).astype(np.int64)
    deliveries[given_rows] = given_days
    visits = np.column_stack([*(shared.integers(*days, count) for days in _VISIT_DAYS), deliveries])
    attended = (shared.random(visits.shape) < _ATTENDANCE) & (visits <= deliveries[:, None])
    attended[:, 0] = True
    ranks = (np.argsort(np.argsort(shared.normal(size=count) + random.normal(size=count))) + 0.5) / count
    table = _DRINKERS if substance == ALCOHOL else _SMOKERS
    groups = (np.searchsorted(np.cumsum(table[:, 0]) / 100 * _EXPOSED_SHARE, ranks) + 1) % (len(table) + 1)
    groups[given_rows] = given_groups

    step_days = 1 if substance == ALCOHOL else 7
    days = _DAYS if substance == ALCOHOL else np.arange(-2, 43) * 7
    complete, known = np.zeros((count, len(days))), np.zeros((count, len(days)), dtype=np.bool_)
    for row, group in enumerate(groups):
        if group and substance == ALCOHOL:
            complete[row] = _drinks(table[group - 1, 1:], lmps[row], deliveries[row], random)
        elif group:
            complete[row] = _cigarettes(table[group - 1, 1:], days, random)
        known[row] = _recalled(complete[row], days, visits[row, attended[row]])
    complete[days > deliveries[:, None]] = np.nan
    amounts, ends = np.where(known, complete, np.nan), deliveries // step_days
    diaries = Diaries(substance, step_days, int(days[0]) // step_days, subjects, amounts, lmps, ends, ends, True)
    return SimulatedDiaries(diaries, complete, groups)


def _drinks(pattern: Floats, lmp: int, delivery: int, random: np.random.Generator) -> Floats:
    """Mostly at weekends, and in trimester 1 mostly before she knows of the pregnancy."""
    odds = _WEEKDAY_ODDS[(lmp - 1 + _DAYS) % 7] * np.where(random.integers(35, 80) > _DAYS, 3, 1) * (delivery >= _DAYS)
    thirst = random.gamma(12, 1 / 12) if pattern[0] > 25 else 1
    amounts = np.zeros(len(_DAYS))
    for (first, last), drinks, binges in zip(
        TRIMESTERS.values(), pattern[:3] * thirst, pattern[3:] * thirst, strict=True
    ):
        chances = odds * ((first <= _DAYS) & (last >= _DAYS))
        sizes = 4 + random.poisson(_BINGE_DRINKS - 4, int(binges + random.random()))
        light = random.integers(1, 4, int(max(drinks - binges * _BINGE_DRINKS, 0) / 2 + random.random()))
        occasions = np.concatenate((sizes, light))[: np.count_nonzero(chances)]
        if len(occasions):
            amounts[random.choice(len(_DAYS), len(occasions), replace=False, p=chances / chances.sum())] = occasions
    amounts[:-FIRST_DAY] = amounts[21 : 21 - FIRST_DAY]  # as three weeks later
    return amounts


def _cigarettes(pattern: Floats, days: Integers, random: np.random.Generator) -> Floats:
    weekly = pattern[np.searchsorted([last for _, last in TRIMESTERS.values()], days)]
    if not pattern[1]:
        quits = random.integers(5, 11)
        weekly = weekly * 14 / quits * (days < 7 * quits)
    return np.asarray(random.poisson(weekly * max(random.normal(1, np.sqrt(0.8 / pattern[0])), 0.2)), dtype=np.float64)


def _recalled(amounts: Floats, days: Integers, visits: Integers) -> Mask:
    """The days around the LMP; and at each visit, her last day of use, the 30 before it and the clean ones since."""
    known, since = days <= -FIRST_DAY, -FIRST_DAY
    for visit in visits:
        used = days[(amounts > 0) & (days > since) & (days <= visit)]
        known |= (days >= (used[-1] - _RECALLED_DAYS if len(used) else since)) & (days <= visit)
        since = visit
    return known
