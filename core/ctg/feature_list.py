"""The CTG's entries in the feature catalogue."""

from dataclasses import replace

from perinata.core.feature import Feature

PRSA_SCALES = ((1, 2), (5, 5), (9, 9), (40, 1))
"""(T, s) in samples at 2 Hz: the span that picks anchors, and the span that is measured."""
MSE_SCALES = range(1, 11)
SPECTRAL_BANDS_HZ = {"vlf": (0.0, 0.03), "lf": (0.03, 0.15), "mf": (0.15, 0.5), "hf": (0.5, 1.0)}

_THESIS = "Pini 2020"
_NOVELLI = "Novelli 2024"
_BANDS = {
    "vlf": ("Very-low-frequency", "slow drifts, accelerations and decelerations"),
    "lf": ("Low-frequency", "mostly sympathetic control"),
    "mf": ("Movement-frequency", "fetal movement and the mother's breathing"),
    "hf": ("High-frequency", "fetal breathing and vagal control"),
}
_COUNTS = {
    "n_acc_large": ("Large accelerations", "Rises of 15 bpm or more above the baseline, for at least 15 s"),
    "n_acc_small": ("Small accelerations", "Rises of 10 to 15 bpm above the baseline, for at least 15 s"),
    "n_dec": ("Decelerations", "Falls of 15 bpm or more below the baseline, for at least 15 s"),
    "n_contractions": (
        "Contractions",
        "Rises of 18 units in the toco signal, or of 9 in a clear rhythm, where it was working",
    ),
}


def _group(domain: str, source: str, *features: Feature, window: str | None = None) -> list[Feature]:
    return [replace(feature, domain=domain, source=source, window=window) for feature in features]


def _counts(name: str, label: str, meaning: str) -> tuple[Feature, Feature]:
    return (
        Feature(name, label, "", f"{meaning}."),
        Feature(f"{name}_per_h", f"{label} per hour", "/h", f"{label} for each hour of good signal."),
    )


def _band_power(band: str) -> Feature:
    (label, reflects), (low_hz, high_hz) = _BANDS[band], SPECTRAL_BANDS_HZ[band]
    meaning = f"Variance of the beat interval at {low_hz:g}–{high_hz:g} Hz, which reflects {reflects}."
    return Feature(f"{band}_ms2", f"{label} power", "ms²", meaning)


def _band_share(band: str) -> Feature:
    label = _BANDS[band][0]
    return Feature(f"{band}_pct", f"{label} share", "%", f"{label} power as a share of all above 0.03 Hz.")


def _capacities(t: int, s: int) -> tuple[Feature, ...]:
    name, scale, span = f"t{t}_s{s}_bpm", f"T={t}, s={s}", f"judged over {t / 2:g} s"
    return (
        Feature(f"ac_{name}", f"Acceleration capacity, {scale}", "bpm", f"The mean size of a rise, {span}."),
        Feature(f"dc_{name}", f"Deceleration capacity, {scale}", "bpm", f"The mean size of a fall, {span}."),
        Feature(
            f"dr_{name}",
            f"Deceleration reserve, {scale}",
            "bpm",
            "The sum of the two capacities: below zero when falls are steeper than rises.",
        ),
    )


def _multiscale(scale: int) -> Feature:
    meaning = f"How hard the beat interval is to predict, once averaged over {scale / 2:g} s."
    return Feature(f"mse_{scale}", f"Multiscale entropy, scale {scale}", "nats", meaning)


def _curve_share(band: str) -> Feature:
    label, (low_hz, high_hz) = _BANDS[band][0], SPECTRAL_BANDS_HZ[band]
    meaning = f"The share, from 0 to 1, of the deceleration curve's power that lies at {low_hz:g}–{high_hz:g} Hz."
    return Feature(f"{band}_prsa", f"{label} share of the PRSA curve", "", meaning)


CTG_FEATURES = (
    *_group(
        "Heart rate",
        "Pini 2021",
        Feature("baseline_bpm", "Baseline", "bpm", "The resting heart rate, between accelerations and falls."),
        Feature("fhr_mean_bpm", "Mean heart rate", "bpm", "The mean of all the samples that are not bad."),
        Feature("fhr_std_bpm", "Heart rate SD", "bpm", "The overall spread of the heart rate, events included."),
    ),
    *_group(
        "Events",
        "Pini 2021",
        *(feature for name, words in _COUNTS.items() for feature in _counts(name, *words)),
    ),
    *_group(
        "Events",
        "Perinata",
        Feature("dec_time_pct", "Time in decelerations", "%", "The share of good signal inside decelerations."),
        Feature(
            "dec_area_bpm",
            "Deceleration area",
            "bpm",
            "The area of decelerations below the baseline, spread over the time of good signal.",
        ),
    ),
    *_group(
        "Variability",
        _THESIS,
        Feature(
            "stv_ms",
            "Research short-term variability",
            "ms",
            "The papers' STV: the mean change in beat interval from one 2.5 s to the next, outside large events.",
        ),
        Feature("ii", "Interval index", "", "How uneven those short-term changes are: their SD over their mean."),
        Feature("delta_ms", "Delta", "ms", "The range of the beat interval in a minute, outside large events."),
        window="1min",
    ),
    *_group(
        "Variability",
        _THESIS,
        Feature(
            "lti_ms",
            "Long-term irregularity",
            "ms",
            "The spread of the beat interval over 3 minutes, outside large events.",
        ),
        window="3min",
    ),
    *_group(
        "Variability",
        "Dawes and Redman",
        Feature(
            "stv_epoch_ms",
            "Research short-term variability, 3.75 s",
            "ms",
            "Like the clinical STV, but only in clean windows and without STVcalc's rules for outliers.",
        ),
        window="1min",
    ),
    *_group(
        "Variability",
        _NOVELLI,
        Feature(
            "sample_asymmetry",
            "Sample asymmetry",
            "",
            "Squared distances above the baseline over those below it: above 1 when rises outweigh falls.",
        ),
    ),
    *_group(
        "Dawes-Redman measures",
        "Dawes and Redman",
        Feature(
            "dawes_redman_stv_ms",
            "STV",
            "ms",
            "The clinical short-term variation: the mean change between 3.75 s epochs, by STVcalc's rules.",
        ),
        Feature("minute_range_ms", "Mean minute range", "ms", "The range of those epochs in each of those minutes."),
        Feature(
            "high_variation_min",
            "High variation",
            "min",
            "Time in episodes in which 5 of 6 minutes have a range of over 32 ms.",
        ),
        Feature(
            "low_variation_min",
            "Low variation",
            "min",
            "Time in episodes in which 5 of 6 minutes have a range of under 30 ms.",
        ),
    ),
    *_group(
        "Estimated state",
        f"Perinata, after {_NOVELLI}",
        Feature(
            "active_pct",
            "Active state, estimated",
            "%",
            "The share of time in which variability and accelerations suggest an active fetus.",
        ),
        Feature("no_active_state", "No active state, estimated", "", "1 if no stretch seems active, and else 0."),
    ),
    *_group(
        "Spectrum",
        _THESIS,
        *(_band_power(band) for band in SPECTRAL_BANDS_HZ),
        *(_band_share(band) for band in ("lf", "mf", "hf")),
        Feature("lf_over_mf_hf", "LF / (MF + HF)", "", "Slow against fast rhythms: an index of autonomic balance."),
        window="3min",
    ),
    *_group(
        "Complexity",
        f"{_THESIS}; Novelli 2024",
        Feature("apen", "Approximate entropy", "nats", "How hard the next beat interval is to predict."),
        Feature("sampen", "Sample entropy", "nats", "The same, without the bias of matching a pattern to itself."),
        Feature(
            "lzc_binary",
            "Lempel-Ziv complexity, binary",
            "",
            "How often new patterns of rises and falls appear: near 1 for a coin toss.",
        ),
        Feature(
            "lzc_ternary",
            "Lempel-Ziv complexity, ternary",
            "",
            "How often new patterns of rises, falls and unchanged intervals appear.",
        ),
        window="3min",
    ),
    *_group(
        "Complexity",
        _NOVELLI,
        *(
            Feature(
                f"lzc_{code}_whole",
                f"Lempel-Ziv complexity, {code}, whole",
                "",
                f"The {code} complexity of the whole stretch. Compare only stretches of one length.",
            )
            for code in ("binary", "ternary")
        ),
        *map(_multiscale, MSE_SCALES),
    ),
    *_group(
        "Phase-rectified averages",
        _THESIS,
        *(feature for t, s in PRSA_SCALES for feature in _capacities(t, s)),
        Feature(
            "aprs_bpm",
            "Acceleration slope (APRS)",
            "bpm",
            "The mean rise in half a second, amid a 20 s rise.",
        ),
        Feature(
            "dprs_bpm",
            "Deceleration slope (DPRS)",
            "bpm",
            "The mean fall in half a second, amid a 20 s fall.",
        ),
    ),
    *_group(
        "Phase-rectified averages",
        _NOVELLI,
        Feature("ac_t1_s1_ms", "Acceleration capacity of the interval", "ms", "Half the mean shortening in 0.5 s."),
        Feature("dc_t1_s1_ms", "Deceleration capacity of the interval", "ms", "Half the mean lengthening in 0.5 s."),
        Feature(
            "dr_t1_s1_ms",
            "Deceleration reserve of the interval",
            "ms",
            "The sum of the two: above zero when the heart slows more steeply than it quickens.",
        ),
        *map(_curve_share, ("lf", "mf", "hf")),
    ),
)
