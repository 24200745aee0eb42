"""Newborn EEG: leads, cleaning and spectra."""
