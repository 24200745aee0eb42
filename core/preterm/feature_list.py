"""The catalogue's entries of this analysis: 27 features in each of three schemes, and the bradycardias' own."""

from dataclasses import replace

from perinata.core.feature import Feature

PB, BB, WB = "PB", "BB", "WB"
SCHEMES = {PB: "After bradycardias", BB: "Between bradycardias", WB: "Within bradycardias"}
TEMPORAL, SPECTRAL, FRACTAL = "temporal", "spectral", "fractal"
METHODS = {"welch": "Welch", "cwt": "wavelet", "spwvd": "Wigner-Ville"}
BANDS_HZ = {"vlf": (0.0, 0.08), "lf": (0.08, 0.2), "hf": (0.2, 3.0)}
FIRST_SCALES, LAST_SCALE = (3, 5), 12

_SOURCE = "Lavanga 2021"
_OF_A_SPECTRUM = (
    ("vlf_ms2", "VLF power", "ms²", "Power below 0.08 Hz: the slowest swings"),
    ("lf_ms2", "LF power", "ms²", "Power from 0.08 to 0.2 Hz, which grows as an infant matures"),
    ("hf_ms2", "HF power", "ms²", "Power from 0.2 to 3 Hz, where breathing lies"),
    ("vlf_over_lf", "VLF/LF", "", "The slowest swings' power over LF power"),
    ("lf_over_hf", "LF/HF", "", "LF power over HF power"),
    ("lf_of_lf_hf_pct", "LF/(LF + HF)", "%", "LF's share of the power above 0.08 Hz"),
    ("lf_of_vlf_lf_pct", "LF/(VLF + LF)", "%", "LF's share of the power below 0.2 Hz"),
)
_OF_LEADERS = (
    ("c1", "Hurst exponent c1", "How smooth the tachogram is: higher when slow swings outweigh fast ones"),
    ("c2", "Multifractality c2", "How much that smoothness varies: 0 if not at all, and lower the more it does"),
)

OF_A_WINDOW = {
    feature.name: feature
    for feature in (
        Feature("rr_mean_ms", "Mean RR", "ms", "The mean interval between beats.", TEMPORAL),
        Feature("rr_sd_ms", "SD of RR", "ms", "How much the interval varies in all.", TEMPORAL),
        *(
            Feature(f"{method}_{name}", f"{label}, {called}", unit, f"{meaning}.", SPECTRAL)
            for method, called in METHODS.items()
            for name, label, unit, meaning in _OF_A_SPECTRUM
        ),
        *(
            Feature(f"{name}_j{first}", f"{label}, from scale {first}", "", f"{meaning}.", FRACTAL)
            for first in FIRST_SCALES
            for name, label, meaning in _OF_LEADERS
        ),
    )
}
"""Each one's domain is its family."""

OF_THE_RECORDING = {
    name: Feature(name, label, unit, meaning, "Preterm: bradycardias", _SOURCE)
    for name, label, unit, meaning in (
        ("bradycardia_count", "Bradycardias", "", "Spells of more than 4 s with RR above 1.5 times its median."),
        ("bradycardias_per_h", "Bradycardia rate", "/h", "Bradycardias in an hour of clean signal."),
        ("bradycardia_duration_s", "Bradycardia duration", "s", "How long the bradycardias last, on average."),
        ("bradycardia_depth_bpm", "Bradycardia depth", "bpm", "How far they fall below the median rate, on average."),
    )
}


def column_name(name: str, scheme: str = "") -> str:
    """What a feature is called in a table or a cohort."""
    return "_".join(filter(None, ("preterm", scheme.lower(), name)))


PRETERM_FEATURES: tuple[Feature, ...] = (
    *(replace(feature, name=column_name(name)) for name, feature in OF_THE_RECORDING.items()),
    *(
        Feature(
            column_name(name, scheme),
            f"{feature.label}, {scheme}",
            feature.unit,
            feature.meaning,
            f"Preterm: {called.lower()} ({scheme})",
            _SOURCE,
        )
        for scheme, called in SCHEMES.items()
        for name, feature in OF_A_WINDOW.items()
    ),
)
