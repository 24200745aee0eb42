"""The catalogue's entries of this analysis."""

from perinata.core.feature import Feature

PRETERM_FEATURES: tuple[Feature, ...] = ()  # PLACEHOLDER
