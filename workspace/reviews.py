"""The tasks behind a recording's page: a stretch's features, its curves, its visits and its report."""

from datetime import datetime
from typing import Any

from perinata.core import metadata
from perinata.core.analysis import Progress, fingerprint
from perinata.core.ctg.analysis import stretch_of
from perinata.core.ctg.curves import curves_of
from perinata.core.ctg.paper import PAPERS, USUAL_PAPER
from perinata.core.ctg.settings import CtgSettings
from perinata.core.io.export import file_name
from perinata.workspace import access, amendments, downloads, recordings, subjects
from perinata.workspace.accounts import Account
from perinata.workspace.home import Workspace
from perinata.workspace.schema import Json, Recording


def derive(workspace: Workspace, account: Account, request: Json, progress: Progress) -> Json:
    """A task: cache the features of the request's `stretch_s` or, without one, the recording's curves."""
    recording = access.get(workspace, account, Recording, request["recording"])
    key = _key(workspace, recording, request)
    result = recordings.result_of(workspace, recording, CtgSettings.from_dict(request["settings"]), progress)
    if "stretch_s" in request:
        derived: object = stretch_of(result, *amendments.checked_stretch(recording, *request["stretch_s"]))
    else:
        derived = curves_of(result)
    workspace.results.set(key, derived, tag=recording.content_hash)
    return {}


def derived(workspace: Workspace, account: Account, request: Json) -> Any:
    """What `derive` made for this request, or None."""
    recording = access.get(workspace, account, Recording, request["recording"])
    return workspace.results.get(_key(workspace, recording, request))


def visits_of(workspace: Workspace, account: Account, recording: Recording) -> list[Recording]:
    """The recordings of its subject, by age. In another project, the same code may be another person."""
    same = (Recording.project_id == recording.project_id) & (Recording.simulated == recording.simulated)
    with workspace.reading() as session:
        subject = recording.fields.get(metadata.SUBJECT)
        visits = subjects.recordings_of(session, account, subject, same, Recording.kind == recording.kind)
    return sorted(visits, key=lambda visit: (visit.fields.get(metadata.GESTATIONAL_AGE) or 99, visit.name))


def analyse_visits(workspace: Workspace, account: Account, request: Json, progress: Progress) -> Json:
    visits = visits_of(workspace, account, access.get(workspace, account, Recording, request["recording"]))
    for done, visit in enumerate(visits):
        progress(done / len(visits), f"Analysing {done + 1} of {len(visits)}")
        recordings.result_of(workspace, visit, CtgSettings.from_dict(request["settings"]))
    return {}


def make_report(workspace: Workspace, account: Account, request: Json, progress: Progress) -> Json:
    from perinata.core.ctg.pdf.document import Report, report_bytes

    recording = access.get(workspace, account, Recording, request["recording"])
    report = Report(
        name=recording.name,
        fields=recording.fields,
        result=recordings.result_of(workspace, recording, CtgSettings.from_dict(request["settings"])),
        remarks=amendments.remarks(workspace, recording),
        paper=PAPERS.get(request["paper"], USUAL_PAPER),
        page_size=request["page_size"],
        made=f"on {datetime.now():%Y-%m-%d %H:%M} by {account.name}",
    )
    name = file_name("report.pdf", simulated=recording.simulated)
    return downloads.keep(workspace, account, name, report_bytes(report, progress))


def _key(workspace: Workspace, recording: Recording, request: Json) -> str:
    analysis = recordings.result_key(workspace, recording, CtgSettings.from_dict(request["settings"]))
    return fingerprint("derived", analysis, request.get("stretch_s"))
