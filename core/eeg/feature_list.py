"""The EEG's entries in the feature catalogue: power in 12 regions by 16 bins, for each sleep state."""

from perinata.core.feature import Feature

AREAS = ("frontal_polar", "frontal", "central", "parietal", "temporal", "occipital")
REGIONS = {f"{side}_{area}": f"{side.title()} {area.replace('_', '-')}" for area in AREAS for side in ("left", "right")}
BINS_HZ = tuple((low, low + 2) for low in range(1, 48, 3))
"""The first and the last whole frequency of each."""
ALL = "all"
STATES = {ALL: "All states", "active": "Active sleep", "quiet": "Quiet sleep"}


def feature_name(state: str, region: str, bin_hz: tuple[int, int]) -> str:
    return f"eeg_{'' if state == ALL else f'{state}_'}{region}_{bin_hz[0]}_{bin_hz[1]}hz"


def feature_names(state: str = ALL) -> list[str]:
    """The 192 of one state, by region and then by bin."""
    return [feature_name(state, region, bin_hz) for region in REGIONS for bin_hz in BINS_HZ]


def _feature(state: str, region: str, bin_hz: tuple[int, int]) -> Feature:
    when = "" if state == ALL else f" in {STATES[state].lower()}"
    band = f"{bin_hz[0]}-{bin_hz[1]} Hz"
    return Feature(
        feature_name(state, region, bin_hz),
        f"{REGIONS[region]} {band}{when}",
        "µV²",
        f"Mean EEG power at {band} over the {REGIONS[region].lower()} leads{when}.",
        domain=f"EEG power{when}",
        source="Pini 2020",
        window="1min",
    )


EEG_FEATURES = tuple(_feature(state, region, bin_hz) for state in STATES for region in REGIONS for bin_hz in BINS_HZ)
