"""Lagged transfer entropy by non-uniform embedding (Faes 2014; Pini 2020), in nats.

At lag τ the pair is shifted once, so that x[n + τ] lies beside y[n], and then read both ways. Forward, y[n] is
explained from y[n − d] and x[n + τ − d], for the delays d from 1: the source's window slides towards the target's
future. Backward, x[n] is explained from x[n − d] and y[n − τ − d]: the window slides into the past.

A missing value is NaN, and no row holds one.
"""

from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtri

from perinata.core.analysis import Progress, Settings, no_progress, setting
from perinata.core.arrays import Floats, Integers
from perinata.core.errors import InputError
from perinata.core.measures.information import Information, Levels, as_levels

FEWEST_VALUES = 150
MOST_VALUES = 50_000

_LEAST_SHIFT = 20
_ONE_IN = 20
"""The level of every test here is 5 %."""
_MOST_WINDOWS = 99
_PUBLISHED_UP_TO = 500
"""Series about as long as the thesis's keep its choice of delays, so that their values can be set beside its own."""
_SELECTIONS = {
    "auto": f"As published up to {_PUBLISHED_UP_TO} values",
    "published": "As published",
    "corrected": "Corrected for the candidates",
}


@dataclass(frozen=True)
class TransferSettings(Settings):
    lags: int = setting(15, "Largest lag", limits=(0, 50), whole=True)
    delays: int = setting(10, "Candidate delays", limits=(1, 20), whole=True)
    neighbours: int = setting(10, "Nearest neighbours", limits=(2, 20), whole=True)
    surrogates: int = setting(100, "Surrogates for each choice of a delay", limits=(20, 1000), whole=True)
    selection: str = setting("auto", "Choice of delays", choices=_SELECTIONS)
    seed: int = setting(0, "Seed", limits=(0, 2**32 - 1), whole=True)


@dataclass(frozen=True)
class Curve:
    """Its tuples go by lag."""

    te: tuple[float, ...]
    """Zero where no delay of the source was chosen."""
    source_delays: tuple[tuple[int, ...], ...]
    """In the order of their choice."""
    best_single: tuple[float, ...]
    """The most that any one of the source's candidates adds to the target's own past: the test's statistic."""
    threshold: float
    """What that reaches in 5 % of surrogates."""

    @property
    def significant(self) -> tuple[bool, ...]:
        return tuple(best > self.threshold and te > 0 for best, te in zip(self.best_single, self.te, strict=True))


def transfer_curves(
    x: Floats, y: Floats, settings: TransferSettings, threads: int = 1, progress: Progress = no_progress
) -> tuple[Curve, Curve]:
    """Forward and backward. Each lag has its own random numbers, so the threads change nothing."""
    if not FEWEST_VALUES <= len(x) <= MOST_VALUES:
        raise InputError(f"Transfer entropy needs {FEWEST_VALUES} to {MOST_VALUES:,} values, not {len(x):,}.")
    x, y = (np.where(np.isfinite(each), each, np.nan) for each in (x, y))
    ways = _Way(x, y, 1, settings), _Way(y, x, -1, settings)
    pool = ThreadPoolExecutor(threads)
    try:
        tests = [pool.submit(_test, way) for way in ways]
        embedded = [[pool.submit(_at_slide, way, slide) for slide in way.slides] for way in ways]
        for done, _ in enumerate(as_completed(every := embedded[0] + embedded[1]), 1):
            progress(done / len(every), "Choosing the delays at each lag")
        curves = []
        for by_lag, test in zip(embedded, tests, strict=True):
            te, delays = zip(*(each.result() for each in by_lag), strict=True)
            curves.append(Curve(te, delays, *test.result()))
    finally:
        pool.shutdown(cancel_futures=True)
    return curves[0], curves[1]


class _Way:
    """One direction. At each lag its source's window lies one of `slides` later than the target's."""

    def __init__(self, source: Floats, target: Floats, sign: int, settings: TransferSettings) -> None:
        self.settings, self.slides = settings, [sign * lag for lag in range(settings.lags + 1)]
        is_long = len(target) > _PUBLISHED_UP_TO
        self.corrected = is_long if settings.selection == "auto" else settings.selection == "corrected"
        self._lost = [np.cumulative_sum(np.isnan(each), include_initial=True) for each in (source, target)]
        rows = len(self.rows(min(self.slides), max(self.slides)))
        if sum(_room(rows, settings)) < _ONE_IN - 1:
            raise InputError(
                f"Only {rows} rows have all the values that lags up to {settings.lags} need, too few for the test."
            )
        if any(np.nanmin(each) == np.nanmax(each) for each in (source, target)):
            raise InputError("One of the two series is constant, so it holds no information.")
        rng = np.random.default_rng(settings.seed)
        self.source, self.target = as_levels(source, rng), as_levels(target, rng)

    def rows(self, first: int, last: int) -> Integers:
        """The n at which nothing is missing for any slide from `first` to `last`."""
        delays, (source, target) = self.settings.delays, self._lost
        rows = np.arange(delays - min(first, 0), len(target) - max(last, 1))
        whole = (target[rows + 1] == target[rows - delays]) & (source[rows + last] == source[rows + first - delays])
        return np.asarray(rows[whole])

    def past(self, series: Levels, rows: Integers) -> Levels:
        """A column for each delay."""
        return np.asarray(series[rows[:, None] - np.arange(1, self.settings.delays + 1)])


def _at_slide(way: _Way, slide: int) -> tuple[float, tuple[int, ...]]:
    settings, rows = way.settings, way.rows(slide, slide)
    present = way.target[rows]
    candidates = np.hstack([way.past(way.target, rows), way.past(way.source, rows + slide)])
    chosen = _embed(present, candidates, way, np.random.default_rng([settings.seed, 1, abs(slide)]))
    own = [column for column in chosen if column < settings.delays]
    if not (foreign := [column for column in chosen if column not in own]):
        return 0.0, ()
    te = Information(present, candidates[:, own], settings.neighbours).in_all(candidates[:, foreign])
    return te, tuple(column - settings.delays + 1 for column in foreign)


def _embed(present: Levels, candidates: Levels, way: _Way, rng: np.random.Generator) -> list[int]:
    """Add the most informative candidate for as long as it beats its own circular shifts. The target's come first.

    That test lets in the best of many useless candidates half the time, and each costs the estimate up to a tenth of
    its value. The corrected test allows for their number, once there is a transfer to estimate.
    """
    settings = way.settings
    chosen: list[int] = []
    left, shifts = list(range(candidates.shape[1])), np.arange(_LEAST_SHIFT, len(present) - _LEAST_SHIFT + 1)
    while left:
        information = Information(present, candidates[:, chosen], settings.neighbours)
        gains = information.in_each(candidates[:, left])
        best = left.pop(int(gains.argmax()))
        drawn = rng.choice(shifts, settings.surrogates, replace=len(shifts) < settings.surrogates)
        shifted = sliding_window_view(np.tile(candidates[:, best], 2), len(present))[drawn].T
        by_chance = information.in_each(shifted)
        bar = np.quantile(by_chance, 1 - 1 / _ONE_IN)
        if way.corrected and max(chosen, default=0) >= settings.delays:
            bar = max(bar, by_chance.mean() - ndtri(1 / _ONE_IN / len(gains)) * by_chance.std(ddof=1))
        if gains.max() <= bar:
            break
        chosen.append(best)
    return chosen


def _test(way: _Way) -> tuple[tuple[float, ...], float]:
    """The best of a window of the source's candidates, against the best of shifted windows.

    The embedding's own test does not hold its level, since it tries the best of many against surrogates of one.
    """
    settings, first, last = way.settings, min(way.slides), max(way.slides)
    rows = way.rows(first, last)
    present, own = way.target[rows], way.past(way.target, rows)
    chosen = _embed(present, own, way, np.random.default_rng([settings.seed, 2]))
    information = Information(present, own[:, chosen], settings.neighbours)
    gains = information.in_each(way.source[rows[:, None] + np.arange(first - settings.delays, last)])
    by_chance = information.in_each(np.hstack(_surrogate_windows(way.past(way.source, rows + first), settings)))
    maxima = np.sort(by_chance.reshape(-1, settings.delays).max(axis=1))
    best_single = sliding_window_view(gains, settings.delays).max(axis=1)[np.array(way.slides) - first]
    return tuple(best_single.tolist()), float(maxima[-((len(maxima) + 1) // _ONE_IN)])


def _room(rows: int, settings: TransferSettings) -> tuple[int, int]:
    """How many surrogate windows share no candidate: of the source as it is, and of the source run backwards."""
    return max((rows - 2 * _LEAST_SHIFT - settings.lags) // settings.delays + 1, 0), rows // settings.delays


def _surrogate_windows(window: Levels, settings: TransferSettings) -> list[Levels]:
    """19, 39, … of them, so that a rank among them is a test at exactly 5 %.

    Windows that overlap share their maxima, and the test would then find 7 or 8 %. A short series has room for too few
    that do not, so it is also run backwards, which keeps its autocorrelation.
    """
    rows = len(window)
    ahead, back = _room(rows, settings)
    count = min((ahead + back + 1) // _ONE_IN * _ONE_IN - 1, _MOST_WINDOWS)
    ahead = round(count * ahead / (ahead + back))
    shifts = np.linspace(_LEAST_SHIFT, rows - _LEAST_SHIFT - settings.lags, ahead).astype(np.int64)
    back_shifts = np.linspace(0, rows, count - ahead, endpoint=False).astype(np.int64)
    return [np.roll(window, shift, axis=0) for shift in shifts] + [
        np.roll(window[::-1], shift, axis=0) for shift in back_shifts
    ]
