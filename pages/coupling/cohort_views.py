"""PLACEHOLDER"""

from perinata.pages.cohort_views.view import View

VIEWS: dict[str, View] = {}
