"""The catalogue's entries of this analysis."""

from perinata.core.feature import Feature

COUPLING_FEATURES: tuple[Feature, ...] = ()  # PLACEHOLDER
