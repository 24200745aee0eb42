"""What each method reports where there is nothing to find. Each module here yields its rows from `rows(data)`."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

_FALSE_ALARM = 0.002
"""How often a sound method may fail its row by chance. The table has about two hundred rows."""


@dataclass(frozen=True)
class Row:
    method: str
    case: str
    measured: str
    stated: str
    holds: bool


def false_positives(method, case, found, level=0.05):
    """`found` says, for each trial, whether the method reported what is not there."""
    holds = stats.binom.sf(np.sum(found) - 1, len(found), level) > _FALSE_ALARM
    return Row(method, case, _share(found), f"{100 * level:g} % at most", bool(holds))


def coverage(method, case, covered, level=0.95):
    """`covered` says, for each trial, whether the interval held the truth, or the method found what was planted."""
    holds = stats.binom.cdf(np.sum(covered), len(covered), level) > _FALSE_ALARM
    return Row(method, case, _share(covered), f"{100 * level:g} % at least", bool(holds))


def centred(method, case, values, truth=0.0, within=0.0):
    """An index whose mean should be `truth`, give or take `within` and its own sampling error."""
    error = stats.t.isf(_FALSE_ALARM / 2, len(values) - 1) * stats.sem(values)
    measured = f"Mean {np.mean(values):.3g} (SD {np.std(values, ddof=1):.2g}) of {len(values):,}"
    stated = f"{truth:g} ± {within:g}" if within else f"{truth:g}"
    return Row(method, case, measured, stated, bool(abs(np.mean(values) - truth) <= within + error))


def _share(outcomes):
    return f"{100 * np.mean(outcomes):.1f} % of {len(outcomes):,}"
