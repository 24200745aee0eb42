"""The tabs that the page of an ECG shows on how heart and breathing act together."""

from perinata.pages.coupling import entropy, synchrogram, tilt
from perinata.pages.ecg.tab import Tab

TABS: dict[str, Tab] = {
    "synchrogram": ("Synchrogram", synchrogram.PANEL.layout),
    "entropy": ("Transfer entropy", entropy.PANEL.layout),
    "tilt": ("Tilt", tilt.PANEL.layout),
}
