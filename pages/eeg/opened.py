"""The EEG that is open, and the job that analyses it again after each edit."""

from perinata.core.eeg.result import EegResult
from perinata.core.errors import InputError
from perinata.pages.job_panel import JobPanel
from perinata.pages.review.opened import recording_in
from perinata.server.context import workspace
from perinata.workspace import eegs
from perinata.workspace.schema import Json, Recording

ANALYSIS = JobPanel("eeg-analysis", eegs.analyse)


def analysed(opened: Json) -> tuple[Recording, EegResult]:
    recording = recording_in(opened)
    if (result := eegs.cached_result(workspace(), recording)) is None:
        raise InputError("This EEG is being analysed again, or its analysis is no longer kept. Wait, or reload.")
    return recording, result
