"""The catalogue's entries of this analysis."""

from perinata.core.feature import Feature

ECG_FEATURES: tuple[Feature, ...] = ()  # PLACEHOLDER
