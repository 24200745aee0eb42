"""The catalogue's entries of this analysis."""

from perinata.core.feature import Feature

EEG_FEATURES: tuple[Feature, ...] = ()  # PLACEHOLDER
