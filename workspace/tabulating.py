"""Recordings of any kind as rows of features, for cohorts and exports."""

from collections.abc import Iterator, Sequence

from perinata.core import kinds, metadata
from perinata.core.analysis import Progress
from perinata.core.ctg.report import as_row
from perinata.core.ctg.settings import CtgSettings
from perinata.core.errors import InputError
from perinata.workspace import couplings, ecgs, eegs, preterms
from perinata.workspace.home import Workspace
from perinata.workspace.recordings import result_of
from perinata.workspace.schema import Json, Recording

FEEDS = ecgs.FEEDS | couplings.FEEDS | preterms.FEEDS | eegs.FEEDS


def offered(recordings: Sequence[Recording]) -> list[str]:
    present = {recording.kind for recording in recordings}
    return [name for name, feed in FEEDS.items() if present.intersection(feed.kinds)]


def usual(recordings: Sequence[Recording]) -> list[str]:
    present = {recording.kind for recording in recordings}
    return [name for name, feed in FEEDS.items() if feed.usual and feed.kinds[0] in present]


def rows_of(
    workspace: Workspace,
    recordings: Sequence[Recording],
    settings: CtgSettings,
    analyses: Sequence[str] | None,
    progress: Progress,
) -> Iterator[Json]:
    """`settings` are for the CTGs among them, and `analyses` names the feeds of the others."""
    analyses = usual(recordings) if analyses is None else [name for name in FEEDS if name in analyses]
    for done, recording in enumerate(recordings):
        progress(done / len(recordings), f"Analysing {done + 1} of {len(recordings)}")
        yield row_of(workspace, recording, settings, analyses)


def row_of(workspace: Workspace, recording: Recording, settings: CtgSettings, analyses: Sequence[str]) -> Json:
    if recording.kind == kinds.CTG:
        return as_row(recording.name, result_of(workspace, recording, settings), recording.fields)
    own = {"recording": recording.name, metadata.SIMULATED: recording.simulated}
    own |= {"duration_s": recording.duration_s, "bad_pct": recording.bad_pct}
    features: Json = {}
    warnings = []
    for feed in (FEEDS[name] for name in analyses if recording.kind in FEEDS[name].kinds):
        try:
            features |= feed.features(workspace, recording)
        except InputError as error:
            warnings.append(f"{feed.label}: {error.cause}")
    # A field cannot take the place of a column that is computed.
    return own | recording.fields | own | features | {"warnings": " ".join(warnings)}
