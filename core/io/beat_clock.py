"""A list of intervals against the clock that stands beside it."""

from bisect import bisect

import numpy as np

from perinata.core.arrays import Floats, Integers
from perinata.core.errors import InputError, UnknownLayoutError

_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9, 60.0, 3600.0, 86_400.0)
_ROWS_COMPARED = 20
_SLACK_S = 0.1
_STAMPS_COMPARED = 30


def unit_of(clock: Floats, intervals_s: Floats, tolerance: float) -> float | None:
    """The unit in which the clock advances as the intervals add up, judged over short stretches to spare it gaps."""
    rows = _last_of_each_stamp(clock)
    span = max(min(_ROWS_COMPARED, len(rows) // 4), 1)
    summed_s = np.cumsum(np.fmax(intervals_s, 0))[rows]
    ticks, lasted_s = clock[rows[span:]] - clock[rows[:-span]], summed_s[span:] - summed_s[:-span]
    if not (both := (ticks > 0) & (lasted_s > 0)).any() or both.mean() < 0.9:
        return None
    unit_s = float(np.median(lasted_s[both] / ticks[both]))
    # A count of samples has no known unit, but follows the intervals from beat to beat.
    strays_s, changes_s = np.diff(clock[rows]) * unit_s - np.diff(summed_s), np.diff(summed_s, 2)
    follows = len(rows) > _ROWS_COMPARED and np.median(np.abs(strays_s)) < 0.4 * np.median(np.abs(changes_s))
    usual = next((each for each in _UNITS_S if abs(unit_s / each - 1) < tolerance), None)
    return usual or (unit_s if follows and unit_s < 0.02 else None)


def _last_of_each_stamp(clock: Floats) -> Integers:
    """Beats that were sent in one packet share its stamp, which is nearest to the time of the last."""
    stamped = np.flatnonzero(~np.isnan(clock))
    return np.asarray(stamped[np.append(np.diff(clock[stamped]) != 0, True)[: len(stamped)]])


def require_uneven(name: str, clock: Floats, intervals_s: Floats, unit_s: float | None) -> None:
    """Whole seconds beside beats a second apart are even too, but then the intervals keep up with them."""
    steps = np.diff(clock)
    if len(steps) < _ROWS_COMPARED or not (usual := float(np.median(np.nan_to_num(steps)))) > 0:
        return
    is_even = np.abs(steps / usual - 1) < 0.02
    if is_even.mean() > 0.98:
        strays_s = np.cumsum(np.nan_to_num(intervals_s[1:] - steps * (unit_s or 0)) * (is_even | (steps < 2.5 * usual)))
        if unit_s is None or np.ptp(strays_s) > 1.5 * usual * unit_s:
            if usual == 1:
                raise disagreement(name, "The rows are evenly timed, one a second, so they cannot all be beats.")
            raise resampled(f"in “{name}”")


def resampled(how: str) -> InputError:
    return InputError(
        f"The rows are evenly timed {how}, so they are a resampled series and not beats. "
        "Heart rate variability needs the list of beats that it was made from."
    )


def gaps_in(name: str, clock_s: Floats, lengths_s: Floats) -> tuple[Integers, Floats]:
    """The rows before which beats were lost, and for how long."""
    # The clock may stamp the beat that ends each interval, or the one that begins it.
    ending, beginning = clock_s - np.cumsum(lengths_s), clock_s - np.cumsum(lengths_s) + lengths_s
    lag_s = min(ending, beginning, key=lambda lag: np.nansum(np.minimum(np.abs(np.diff(lag)), 0.05)))
    stamped, lasts = np.flatnonzero(~np.isnan(clock_s)), _last_of_each_stamp(clock_s)
    lag_s, firsts = lag_s[lasts], stamped[np.searchsorted(stamped, np.append(-1, lasts[:-1]), "right")]
    tick_s = _tick_s(clock_s[stamped])
    slack_s = _SLACK_S + (min(tick_s, float(np.median(lengths_s))) or _jitter_s(lag_s))
    places = _lasting_rises(lag_s, slack_s, tick_s)
    gaps_s = [_rise_s(lag_s, *each) for each in zip(places, places[1:], places[2:], strict=False)]

    by_clock_s = float(clock_s[stamped[-1]] - clock_s[stamped[0]])
    by_list_s = float(lengths_s[stamped[0] + 1 : stamped[-1] + 1].sum() + sum(gaps_s))
    if abs(by_clock_s - by_list_s) > 3 + 2 * (slack_s + tick_s) + 0.02 * by_list_s:
        raise disagreement(name, f"The intervals add up to {by_list_s:.0f} s, but the clock spans {by_clock_s:.0f} s.")
    return firsts[places[1:-1]], np.array(gaps_s, dtype=np.float64)


def _tick_s(stamps_s: Floats) -> float:
    """The step of a clock that is coarser than the beats, or zero."""
    steps_s = np.diff(stamps_s)
    usual_s = float(np.median(steps_s[steps_s > 0])) if (steps_s > 0).any() else 0
    return usual_s if np.mean(steps_s == 0) > 0.05 or np.mean(np.abs(steps_s - usual_s) < 1e-4) > 0.7 else 0


def _jitter_s(lag_s: Floats) -> float:
    return 2 * float(np.percentile(np.abs(np.diff(lag_s)), 75)) if len(lag_s) > 1 else 0


def _lasting_rises(lag_s: Floats, slack_s: float, tick_s: float) -> list[int]:
    """Where the lag rises for good, between zero and its length. A packet that is only late is made up for."""
    jumps_s, places = np.diff(lag_s), [0, len(lag_s)]
    for place in (np.argsort(-jumps_s)[: np.count_nonzero(jumps_s > slack_s / 2)] + 1).tolist():
        at = bisect(places, place)
        # The packet beside a gap may be short of its last beats, and so seem late.
        is_beside = min(place - places[at - 1], places[at] - place) < _STAMPS_COMPARED / 3
        if _rise_s(lag_s, places[at - 1], place, places[at]) > slack_s + tick_s * is_beside:
            places.insert(at, place)
    return places


def _rise_s(lag_s: Floats, first: int, place: int, end: int) -> float:
    """Between the promptest stamps on either side."""
    before, after = (
        lag_s[max(place - _STAMPS_COMPARED, first) : place],
        lag_s[place : min(place + _STAMPS_COMPARED, end)],
    )
    return max(float(after.min() - before.min()), 1e-3)


def disagreement(name: str, how: str) -> UnknownLayoutError:
    return UnknownLayoutError(f"{how} If “{name}” is not when the beats fell, choose another time column, or none.")
