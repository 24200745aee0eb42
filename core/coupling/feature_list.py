"""The catalogue's entries of phase locking, transfer entropy and tilt."""

from dataclasses import replace

from perinata.core.feature import Feature

RATIOS = {f"{n}:{m}": (n, m) for m, beats in ((1, range(2, 8)), (2, (3, 5, 7, 9))) for n in beats}
"""Beats to breaths."""
EITHER = "n:1"
"""Any of the ratios to one breath."""
ALL = "all"
SCOPES = {ALL: "All segments", "quiet": "Quiet sleep", "active": "Active sleep"}
WAYS = {"rr_to_resp": "RR → breathing", "resp_to_rr": "Breathing → RR"}
LAGS = range(16)
BLOCKS = ("B", "T1", "T2", "T3")

_SOURCE = "Pini 2020"
_BREATHING = Feature("breathing_hz", "Breathing rate", "Hz", "Breaths per second in the segments that were analysed.")


def ratio_name(ratio: str, what: str) -> str:
    return f"{ratio.replace(':', 'to')}_{what}"


def column_name(prefix: str, scope: str, name: str) -> str:
    return f"{prefix}_{name}" if scope == ALL else f"{prefix}_{scope}_{name}"


def lag_name(way: str, lag: int, excess: bool = False) -> str:
    return f"{way}_lag{lag}{'_excess' * excess}"


def tilt_name(block: str, name: str) -> str:
    return f"tilt_{block.lower()}_{name}"


def _of_ratio(ratio: str) -> list[Feature]:
    at = "2 to 7 beats to a breath" if ratio == EITHER else ratio
    return [
        Feature(
            ratio_name(ratio, "excess_pct"),
            f"{ratio} locking over chance",
            "% of time",
            f"Time locked at {at}, less that with the beats shifted in time.",
        ),
        Feature(ratio_name(ratio, "pct"), f"{ratio} locking", "% of time", f"Time locked at {at}, by chance or not."),
        Feature(ratio_name(ratio, "duration_s"), f"{ratio} episode", "s", f"The mean length of a lock at {at}."),
    ]


def _by_scope(prefix: str, domain: str, features: list[Feature]) -> list[Feature]:
    return [
        replace(
            feature,
            name=column_name(prefix, scope, feature.name),
            label=feature.label if scope == ALL else f"{feature.label}, {label.lower()}",
            domain=domain,
            source=_SOURCE,
        )
        for scope, label in SCOPES.items()
        for feature in features
    ]


SYNC_MEASURES = {
    feature.name: feature
    for feature in (
        *_of_ratio(EITHER),
        Feature(
            "directionality_excess",
            "Directionality over chance",
            "",
            "The index less that with the beats shifted in time: 0 without coupling, and below 0 where breathing "
            "drives the heart. Segments with locked phases, or a pulse in the breathing signal, are left out.",
        ),
        Feature(
            "directionality",
            "Directionality index",
            "",
            "From −1, where breathing drives the heart, to 1. Steady breathing lowers it without any coupling, so "
            "compare the value over chance. Segments with locked phases are left out.",
        ),
        Feature(
            "directed_pct",
            "Segments with a clear direction",
            "%",
            "Those whose index is not in doubt for locked phases, weak coupling, or a pulse in the breathing signal.",
        ),
        replace(_BREATHING, label="Breathing rate for phase"),
        *(feature for ratio in RATIOS for feature in _of_ratio(ratio)),
    )
}
_TRANSFER_MEASURES = [
    *(
        Feature(
            lag_name(way, lag, excess),
            f"Transfer entropy{' over chance' * excess}, {label}, lag {lag}",
            "nats",
            "What the first signal tells of the second, beyond the second's own past"
            + (", less that with the two shifted in time." if excess else ", by chance or not."),
        )
        for excess in (True, False)
        for way, label in WAYS.items()
        for lag in LAGS
    ),
    replace(_BREATHING, label="Breathing rate for transfer entropy"),
]
TILT_MEASURES = {
    feature.name: feature
    for feature in (
        Feature("rmssd_ms", "RMSSD", "ms", "How much each RR interval differs from the one before."),
        Feature("hf_ms2", "HF power", "ms²", "The RR intervals' power within 0.1 Hz of the breathing rate."),
        Feature("qse", "QSE", "nats", "Quadratic sample entropy: how unpredictable the next RR interval is."),
        Feature("rsa_ms", "RSA amplitude", "ms", "How far breathing swings the RR interval to each side of its mean."),
        Feature("rr_mean_ms", "Mean RR", "ms", "The mean interval between beats."),
        replace(_BREATHING, meaning="Breaths per second."),
    )
}

COUPLING_FEATURES: tuple[Feature, ...] = (
    *_by_scope("sync", "Phase locking of heart and breathing", list(SYNC_MEASURES.values())),
    *_by_scope("te", "Transfer entropy of heart and breathing", _TRANSFER_MEASURES),
    *(
        replace(
            feature,
            name=tilt_name(block, name),
            label=f"{feature.label} in tilt block {block}",
            domain="Head-up tilt",
            source=_SOURCE,
        )
        for name, feature in TILT_MEASURES.items()
        for block in BLOCKS
    ),
)
