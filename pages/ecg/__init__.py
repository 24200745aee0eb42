"""The page of an ECG."""
