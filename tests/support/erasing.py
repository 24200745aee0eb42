"""Erasing as the page does."""

from perinata.core.analysis import no_progress
from perinata.workspace import erasure


def request_to_erase(workspace, administrator, code):
    """With what the page ticks."""
    done = erasure.find(workspace, administrator, erasure.request_for(workspace, administrator, code), no_progress)
    held = erasure.report_of(workspace, administrator, done)["held"]
    return erasure.request_for(workspace, administrator, code, [each.id for each in held if each.sure])


def erased(workspace, administrator, code):
    return erasure.erase(workspace, administrator, request_to_erase(workspace, administrator, code), no_progress)
