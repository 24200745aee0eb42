"""PLACEHOLDER"""

from perinata.pages.ecg.tab import Tab

TABS: dict[str, Tab] = {}
