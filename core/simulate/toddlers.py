"""Simulated toddlers: developmental scores, prenatal factors and newborn EEG power, with planted phenotypes.

The groups' sizes and the ages are those of Pini 2020. Every effect is made up.
"""

from dataclasses import dataclass

import numpy as np

from perinata.core import metadata
from perinata.core.arrays import Floats, Integers
from perinata.core.cohort.frame import AGE, COVARIATE, FEATURE, OTHER, SUBJECT, Column, Frame, Stage
from perinata.core.eeg.feature_list import BINS_HZ, REGIONS, feature_names

PHENOTYPES = {"Autism risk": 41, "Cognitive risk": 81, "Social-emotional risk": 48, "Low risk": 54}
_AUTISM, _COGNITIVE, _SOCIAL, _LOW = range(4)

AGE_MONTHS = "age_months"
SCORES = ("bitsea_problems", "bitsea_competence", "bayley_cognitive")
MARKERS = {
    _AUTISM: ("left_occipital", (28, 42), -0.8),
    _COGNITIVE: ("left_temporal", (1, 9), 0.8),
    _SOCIAL: ("right_central", (31, 45), 0.8),
}
"""By phenotype: the region and the frequencies whose power it changes, and the log of the factor."""

# Caption, mean, scale, change in a month, and each phenotype's shift in units of the scale.
_SCORES = {
    "bitsea_problems": ("BITSEA problems", 13, 5, -0.2, (0.5, -0.6, 1.7, -0.9)),
    "bitsea_competence": ("BITSEA competence", 16, 2.8, 0.15, (-1.7, 0.2, 0.3, 0.8)),
    "bayley_cognitive": ("Bayley cognitive score", 26, 3, 0.4, (-0.2, -1.1, 0.5, 1.3)),
    "mchat": ("M-CHAT", 3, 2, -0.05, (1.8, -0.3, 0.0, -0.7)),
    "bitsea_autism": ("BITSEA autism score", 7, 3, -0.1, (1.8, -0.3, 0.1, -0.8)),
}
_SPREAD_WITHIN = 0.38


@dataclass(frozen=True)
class Toddlers:
    frame: Frame
    phenotypes: list[str]
    """The planted truth, which is not among the frame's columns."""


def simulate_toddlers(count: int = 224, seed: int = 0) -> Toddlers:
    rng = np.random.default_rng(seed)
    ends = np.cumsum(list(PHENOTYPES.values())) / sum(PHENOTYPES.values())
    groups = rng.permutation(np.searchsorted(ends, (np.arange(count) + 0.5) / count))
    names = [f"SIM-{number:03}" for number in range(1, count + 1)]
    columns = [
        Column.of(metadata.SUBJECT, names, SUBJECT),
        Column.of(metadata.SIMULATED, [True] * count),
        *_scores(groups, rng),
        *_prenatal(groups, rng),
        *(Column(name, power, role=FEATURE) for name, power in zip(feature_names(), _eeg(groups, rng), strict=True)),
    ]
    frame = Frame.of(columns, names, flow=[Stage("Simulated toddlers", count)], simulated=True)
    return Toddlers(frame, [list(PHENOTYPES)[group] for group in groups])


def _scores(groups: Integers, rng: np.random.Generator) -> list[Column]:
    months = rng.normal(38.2, 3, len(groups)).clip(31, 42).round(1)
    columns = [Column(AGE_MONTHS, months, role=OTHER, caption="Age at assessment (months)")]
    for name, (caption, mean, scale, monthly, shifts) in _SCORES.items():
        standard = rng.normal(np.array(shifts)[groups], _SPREAD_WITHIN)
        points = (mean + scale * standard + monthly * (months - 38)).clip(0).round()
        columns.append(Column(name, points, role=OTHER, caption=caption))
    return columns


def _prenatal(groups: Integers, rng: np.random.Generator) -> list[Column]:
    count = len(groups)

    def measured(name: str, caption: str, mean: Floats | float, sd: float, least: float, digits: int = 0) -> Column:
        return Column(name, rng.normal(mean, sd, count).clip(least).round(digits), role=COVARIATE, caption=caption)

    def drawn(name: str, caption: str, share: Floats | float, levels: tuple[str, str] = ("no", "yes")) -> Column:
        return Column(name, (rng.random(count) < share).astype(np.float64), levels, COVARIATE, caption=caption)

    def exposed(substance: str, shares: list[float]) -> Column:
        clusters = rng.choice(len(shares), count, p=shares).astype(np.float64)
        return Column(f"{substance}_cluster", clusters, role=COVARIATE, caption=f"{substance.title()} cluster")

    crowded = np.isin(groups, (_AUTISM, _COGNITIVE))
    return [
        Column(metadata.GESTATIONAL_AGE, rng.normal(39.2, 1, count).clip(37, 41.5).round(2), role=AGE),
        drawn(metadata.SEX, "Sex", 0.58, ("female", "male")),
        measured(metadata.MATERNAL_AGE, "", 25, 5, 16),
        measured("epds", "Depression in pregnancy (EPDS)", 9 + 4.0 * (groups != _LOW), 5, 0),
        measured("stai_state", "State anxiety (STAI)", 31 + 3.0 * (groups == _SOCIAL), 9, 20),
        measured("stai_trait", "Trait anxiety (STAI)", 40, 10, 20),
        measured("crowding", "Crowding (people a room)", 1.3 + 0.5 * crowded, 0.6, 0.3, 1),
        measured("education_years", "Mother's education (years)", 10, 1.7, 4),
        drawn("drug_use", "Recreational drugs", 0.06 + 0.2 * (groups == _SOCIAL)),
        drawn("hypertension", "Gestational hypertension", 0.1),
        exposed("alcohol", [0.45, 0.08, 0.17, 0.3]),
        exposed("tobacco", [0.4, 0.12, 0.22, 0.26]),
    ]


def _eeg(groups: Integers, rng: np.random.Generator) -> Floats:
    """Features × toddlers. Power falls with frequency, and varies by child, by region and by bin."""
    centres_hz = np.mean(BINS_HZ, axis=1)
    shape = (len(groups), len(REGIONS), len(BINS_HZ))
    logs = np.log(400 / centres_hz**2) + rng.normal(0, 0.2, shape)
    logs += rng.normal(0, 0.15, (*shape[:2], 1)) + rng.normal(0, 0.2, (shape[0], 1, 1))
    for group, (region, (low_hz, high_hz), shift) in MARKERS.items():
        logs[groups == group, list(REGIONS).index(region)] += shift * ((low_hz < centres_hz) & (centres_hz < high_hz))
    return np.asarray(np.exp(logs).reshape(len(groups), -1).T.round(4))
