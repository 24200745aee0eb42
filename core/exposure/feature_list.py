"""The catalogue's entries of this analysis."""

from perinata.core.feature import Feature

EXPOSURE_FEATURES: tuple[Feature, ...] = ()  # PLACEHOLDER
