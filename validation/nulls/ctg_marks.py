"""Marks on a CTG where there is nothing to mark, and predictions withheld from ordinary rows."""

from dataclasses import replace

import numpy as np

from perinata.core.ctg.analysis import analyse
from perinata.core.ctg.decelerations import LATE, type_decelerations
from perinata.core.ctg.events import find_contractions
from perinata.core.ctg.periods import half_hours
from perinata.core.ctg.quality import assess_quality
from perinata.core.ctg.settings import CtgSettings
from perinata.core.ctg.signals import FS_HZ, ChannelMap, CtgSignals, pick_signals, read_ctg
from perinata.core.ctg.stretch import MINUTE
from perinata.core.ctg.toco import recorded_toco
from perinata.core.learning.prediction import excess_of, far_limit_sd
from perinata.core.simulate.ctg import LIFELIKE, arrivals, bump, monitored, noise, resting_toco, simulate_ctg
from perinata.core.simulate.ctg import variability_bpm as simulated_variability_bpm
from perinata.core.simulate.labour import COURSES, simulate_labour

from ..common import KINDS, fhrma_records, spans_of
from . import Row, centred, coverage, false_positives

LENGTH = 40 * MINUTE
TIME_S = np.arange(LENGTH) / FS_HZ


def rows(data):
    yield from simulated_rows(100)
    yield from _expert_rows(data)
    paths = sorted((data / "ctg/ctu-uhb").glob("*.hea"))[::2]
    settings = CtgSettings(last_minutes=60, stage="labour")
    results = [analyse(read_ctg(path, ChannelMap())[1], settings) for path in paths]
    yield from _late_rows(results)
    yield from _far_rows(np.array([list(each.features.values()) for each in results], dtype=float))


def simulated_rows(trials):
    yield from _event_rows(trials // 2)
    yield from _toco_rows(trials)
    yield from _state_rows(trials // 2)
    yield from _false_signal_rows(trials // 2)


def _eventless(rng, arousal, vigour):
    """With a drifting baseline, whole beats, and a loss of signal every minute or two."""
    fhr_bpm = rng.uniform(115, 155) + 3 * noise(rng, LENGTH, 0.0003, 0.002) + rng.normal(0, 0.3, LENGTH)
    fhr_bpm += vigour * simulated_variability_bpm(rng, np.full(LENGTH, arousal), LIFELIKE)
    fhr_bpm = monitored(rng, fhr_bpm, np.zeros(LENGTH), loss_wait_s=(40, 120))[0].samples
    return CtgSignals(np.where(fhr_bpm > 0, fhr_bpm, np.nan))


def _event_rows(trials):
    """Mantel's baseline runs along the foot of wide swings, whose tops then meet the definition: a documented limit."""
    rng = np.random.default_rng(0)
    for width, vigours, mantels_most in (("narrow", (0.3, 0.7), 1), ("wide", (0.7, 1.1), 10)):
        traces = [_eventless(rng, 1, rng.uniform(*vigours)) for _ in range(trials)]
        for baseline, limits in (("anchored", (1, 1)), ("mantel", (mantels_most, 1))):
            found = [analyse(each, CtgSettings(baseline=baseline, stage="labour")).features for each in traces]
            for kind, name, most in zip(KINDS, ("n_acc_large_per_h", "n_dec_per_h"), limits, strict=True):
                case = f"Simulated, with {width} normal variability and no events, by `{baseline}`"
                yield centred(f"{kind.capitalize()} an hour", case, [each[name] for each in found], within=most)


def _expert_rows(data):
    """The experts pass over some swings that meet the definition, so the bar is the best published method."""
    rates = {kind: [] for kind in KINDS}
    for record in fhrma_records(data):
        events = analyse(record.signals, CtgSettings()).events
        for kind in KINDS:
            ours, theirs = spans_of(getattr(events, kind)), record.toolbox("wmfb")[kind].tolist()
            starts = [np.array([start for start, _ in record.scorable(spans)]) for spans in (ours, theirs)]
            for end in range(20 * MINUTE, len(record.signals.fhr_bpm) + 1, 20 * MINUTE):
                start = end - 20 * MINUTE
                if not any(first < end and last > start for first, last in record.expert[kind]):
                    rates[kind].append([3 * np.sum((each >= start) & (each < end)) for each in starts])
    for kind in KINDS:
        (ours, theirs), case = np.mean(rates[kind], axis=0), "20 real minutes in which FHRMA's experts marked none"
        measured, stated = f"Mean {ours:.2g} of {len(rates[kind])}", f"Under the toolbox's WMFB's {theirs:.2g}"
        yield Row(f"{kind.capitalize()} an hour", case, measured, stated, bool(ours < theirs))


def _with_kicks(rng):
    kicks = (rng.uniform(5, 40) * bump(TIME_S, at_s, 1, 2) for at_s in arrivals(rng, TIME_S[-1], 5, 60))
    return resting_toco(rng, LENGTH) + 3 * noise(rng, LENGTH, 0.2, 0.35) + sum(kicks)


def _with_steps(rng):
    levels = rng.uniform(0, 60, LENGTH)[np.searchsorted(arrivals(rng, TIME_S[-1], 300, 300), TIME_S)]
    return resting_toco(rng, LENGTH) + levels


_TOCOS = {
    "A dead or stuck toco, with a flickering digit": lambda rng: rng.integers(100) + rng.integers(2, size=LENGTH),
    "A toco of white noise, of SD 2 to 20": lambda rng: np.maximum(rng.normal(30, rng.uniform(2, 20), LENGTH), 0),
    "A toco of breathing and kicks": _with_kicks,
    "A toco whose belt is moved every 10 minutes": _with_steps,
}


def _toco_rows(trials):
    rng = np.random.default_rng(1)
    for case, made in _TOCOS.items():
        tocos = (recorded_toco(made(rng).astype(float)) for _ in range(trials))
        found = [not np.isnan(toco).all() and bool(find_contractions(toco, CtgSettings())) for toco in tocos]
        yield false_positives("A contraction in 40 minutes", case, found)


def _state_rows(trials):
    rng = np.random.default_rng(2)
    for name, arousal, vigours in (("quiet", 0, (0.3, 0.7)), ("active", 1, (0.7, 1.4))):
        results = (analyse(_eventless(rng, arousal, rng.uniform(*vigours)), CtgSettings()) for _ in range(trials))
        found = [len({state.active for state in each.states}) > 1 for each in results]
        yield false_positives("A change of fetal state", f"40 simulated minutes, {name} throughout", found)


def _false_signal_rows(trials):
    courses = list(COURSES)
    cases = {
        "Clean simulated traces before labour": lambda n: simulate_ctg("", 36, n % 2 == 0, n, population=LIFELIKE),
        "Clean simulated labours, with decelerations": lambda n: simulate_labour("", courses[n % len(courses)], n),
    }
    for case, made in cases.items():
        signals = (pick_signals(made(seed).recording, ChannelMap()) for seed in range(trials))
        found = [assess_quality(each, CtgSettings()).false_signal.sum() > 10 * FS_HZ for each in signals]
        yield false_positives("Over 10 s of false signal", case, found)


def _with_toco_of(result, other):
    """The last hours of two labours, of which the shorter may be a few samples short."""
    length, toco = len(result.stretch.fhr_bpm), other.stretch.toco
    toco = np.append(toco, np.full(length, np.nan))[:length]
    events = replace(result.events, contractions=find_contractions(toco, result.settings))
    stretch = replace(result.stretch, toco=toco, events=events)
    return replace(result, stretch=stretch, deceleration_types=type_decelerations(stretch))


def _late_rows(results):
    own = [each for each in results if each.stretch.toco is not None]
    swapped = [_with_toco_of(each, other) for each, other in zip(own, own[1:] + own[:1], strict=True)]
    case = "CTU-UHB, with another woman's toco"
    own_pct, swapped_pct = (
        100 * np.mean([typed.kind == LATE for each in group for typed in each.deceleration_types])
        for group in (own, swapped)
    )
    measured = f"{swapped_pct:.1f} % of decelerations, and {own_pct:.1f} % with her own"
    yield Row("Typed late", case, measured, "Fewer than with her own", bool(swapped_pct < own_pct))
    found = [span.is_repetitive((LATE,)) for each in swapped for span in half_hours(each)]
    yield false_positives("Repetitive late decelerations in a half hour", case, found)


def _far_rows(values):
    rng = np.random.default_rng(3)
    for count in (30, 200):
        known, others = np.split(rng.permutation(values), [count])
        limit_sd = far_limit_sd(known)
        case = f"CTU-UHB's rows, against {count} others"
        yield false_positives("Far outside", case, [np.linalg.norm(excess_of(row, known)) > limit_sd for row in others])
    shifted = others + 8 * np.nanstd(known, axis=0)
    far = [np.linalg.norm(excess_of(row, known)) > limit_sd for row in shifted]
    yield coverage("Far outside", "The same rows, moved by 8 SD", far)
