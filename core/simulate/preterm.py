"""Preterm infants' beats, with bradycardias at known times.

The trends with age run in the directions that Lavanga 2021 reports. Their sizes are invented.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from perinata.core import metadata
from perinata.core.arrays import Floats
from perinata.core.measures.time_frequency import band_part
from perinata.core.simulate.fractals import multifractal_random_walk

_FS_HZ = 8
_SPELL_EDGE_S = 4.0


@dataclass(frozen=True)
class Spell:
    """The interval swells to `depth` times its value and back, between these times."""

    start_s: float
    end_s: float
    depth: float = 2.0


@dataclass(frozen=True)
class Visit:
    name: str
    fields: metadata.Metadata
    beats_s: Floats


def simulate_beats(
    minutes: float, maturity_weeks: float = 34, spells: Sequence[Spell] = (), seed: int | Sequence[int] = 0
) -> Floats:
    rng, older = np.random.default_rng(seed), maturity_weeks - 34
    time_s = np.arange(round(60 * minutes * _FS_HZ)) / _FS_HZ

    def swings(values: Floats, low_hz: float, high_hz: float, power_ms2: float) -> Floats:
        part = band_part(values, _FS_HZ, low_hz, high_hz)
        return part * float(np.sqrt(power_ms2 * rng.lognormal(0, 0.3) / part.var()))

    hurst, intermittency = np.clip([0.55 - 0.012 * older, 0.2 - 0.008 * older], 0.1, 0.9)
    walk = multifractal_random_walk(len(time_s), hurst, intermittency, rng)
    rr_ms = 385 + 2 * older + rng.normal(0, 12) + swings(walk, 0.012, 3, 130 * np.exp(0.1 * older))
    rr_ms += swings(rng.standard_normal(len(time_s)), 0.08, 0.2, 12 * np.exp(0.22 * older))
    rr_ms += swings(rng.standard_normal(len(time_s)), 0.6, 1.0, 4 * np.exp(0.1 * older))
    for spell in spells:
        edge = np.clip(np.minimum(time_s - spell.start_s, spell.end_s - time_s) / _SPELL_EDGE_S, 0, 1)
        rr_ms *= 1 + (spell.depth - 1) * np.sin(np.pi / 2 * edge) ** 2
    # A beat falls whenever the rate has added up to one more.
    beats = np.cumulative_sum(1000 / np.maximum(rr_ms, 280) / _FS_HZ, include_initial=True)
    return np.interp(np.arange(beats[-1]), beats, np.arange(len(beats)) / _FS_HZ)


def simulate_cohort(infants: int = 25, minutes: float = 50, seed: int = 0, first_number: int = 101) -> Iterator[Visit]:
    """Three visits each, from 27 to 41 weeks. Each infant matures a little ahead of its age, or behind it."""
    rng = np.random.default_rng(seed)
    for number in range(first_number, first_number + infants):
        ahead_weeks = rng.normal(0, 1)
        ages_weeks = rng.uniform(27, 32) + np.cumsum([0, *rng.uniform(2.5, 4.5, 2)])
        for visit, weeks in enumerate(np.round(7 * ages_weeks) / 7, 1):
            fields: metadata.Metadata = {
                metadata.SUBJECT: f"SIM-{number:03}",
                metadata.POSTMENSTRUAL_AGE: float(weeks),
                metadata.SIMULATED: True,
            }
            onsets_s = 60 * minutes * rng.uniform([0.02, 0.68], [0.15, 0.77])
            spells = [Spell(at, at + rng.uniform(12, 30), rng.uniform(1.8, 2.3)) for at in onsets_s]
            grown_out_of_them = rng.random() < (weeks - 33) / 15
            beats_s = simulate_beats(
                minutes, weeks + ahead_weeks, () if grown_out_of_them else spells, [seed, number, visit]
            )
            yield Visit(f"SIM-{number:03} preterm visit {visit}", fields, beats_s)
