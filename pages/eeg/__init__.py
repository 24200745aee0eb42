"""The page of an EEG."""
