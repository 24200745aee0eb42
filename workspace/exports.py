"""Tables of features, made by a job."""

from perinata.core.analysis import Progress
from perinata.core.cohort import describing
from perinata.core.cohort.frame import CLASS, OTHER, SUBJECT
from perinata.core.ctg.report import as_samples
from perinata.core.ctg.settings import CtgSettings
from perinata.core.errors import InputError
from perinata.core.io.export import require_export_suffix
from perinata.workspace import access, cohorts, downloads, recordings, tabulating
from perinata.workspace.accounts import Account
from perinata.workspace.downloads import Table
from perinata.workspace.home import Workspace
from perinata.workspace.schema import Cohort, Json, Recording

_HARMLESS = ("simulated", "ctg_settings")


def export(workspace: Workspace, account: Account, request: Json, progress: Progress) -> Json:
    """A task. The request names a `cohort`, the `samples` of a recording, or `recordings`."""
    require_export_suffix(request["suffix"])
    if "cohort" in request:
        table = _of_cohort(cohorts.with_rows(workspace, account, request["cohort"]), request)
    elif "samples" in request:
        table = _samples(workspace, access.get(workspace, account, Recording, request["samples"]), request)
    else:
        table = _features(workspace, account, request, progress)
    return downloads.keep_table(workspace, account, request, table)


def _of_cohort(cohort: Cohort, request: Json) -> Table:
    frame, name = cohort.frame, request.get("table")
    sheets = {"Dictionary": describing.dictionary(frame), "Flow": describing.flow(frame)}
    if name not in ("dictionary", "excluded"):
        classes = [describing.exported_name(frame, each) for each in frame.columns.values() if each.name == CLASS]
        keys = [each.name for each in frame.having(SUBJECT, OTHER) if each.name not in _HARMLESS]
        return Table("cohort", cohorts.table_of(cohort), cohort.simulated, classes, keys, sheets)
    if request.get("pseudonymized"):
        raise InputError("This table quotes the cohort's own text, so it cannot be pseudonymized.")
    if not (rows := sheets.pop("Dictionary") if name == "dictionary" else describing.excluded(frame)):
        raise InputError("Nobody was excluded from this cohort.")
    return Table(name, rows, cohort.simulated, sheets=sheets)


def _samples(workspace: Workspace, recording: Recording, request: Json) -> Table:
    columns = as_samples(recordings.result_of(workspace, recording, CtgSettings.from_dict(request.get("settings", {}))))
    cells = zip(*(column.tolist() for column in columns.values()), strict=True)
    return Table("trace", [dict(zip(columns, row, strict=True)) for row in cells], recording.simulated, plain=columns)


def _features(workspace: Workspace, account: Account, request: Json, progress: Progress) -> Table:
    settings = CtgSettings.from_dict(request.get("settings", {}))
    if not (chosen := access.get_many(workspace, account, Recording, request["recordings"])):
        raise InputError("Choose at least one recording.")
    tabulating.prepare(workspace, account, request, progress)
    rows = list(tabulating.rows_of(workspace, chosen, settings, None, progress))
    return Table("features", rows, any(recording.simulated for recording in chosen), plain=["signal_grade"])
