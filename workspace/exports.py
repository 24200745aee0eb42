"""Tables of features, made by a job."""

from perinata.core.analysis import Progress
from perinata.core.cohort import describing
from perinata.core.cohort.frame import CLASS, OTHER, SUBJECT
from perinata.core.ctg.report import as_samples
from perinata.core.ctg.settings import CtgSettings
from perinata.core.errors import InputError
from perinata.core.io.export import require_export_suffix, table_bytes
from perinata.core.pseudonyms import pseudonymized
from perinata.workspace import access, cohorts, downloads, recordings, tabulating
from perinata.workspace.accounts import Account
from perinata.workspace.home import Workspace
from perinata.workspace.schema import Json, Recording

_HARMLESS = ("simulated", "ctg_settings")


def export(workspace: Workspace, account: Account, request: Json, progress: Progress) -> Json:
    """A task. The request names a `cohort`, the `samples` of a recording, or `recordings`."""
    require_export_suffix(request["suffix"])
    settings = CtgSettings.from_dict(request.get("settings", {}))
    sheets: dict[str, list[Json]] = {}
    classes, keys = ["signal_grade"], []
    if "cohort" in request:
        cohort = cohorts.with_rows(workspace, account, request["cohort"])
        classes = [
            describing.exported_name(cohort.frame, each) for each in cohort.frame.columns.values() if each.name == CLASS
        ]
        keys = [each.name for each in cohort.frame.having(SUBJECT, OTHER) if each.name not in _HARMLESS]
        sheets = {"Dictionary": describing.dictionary(cohort.frame), "Flow": describing.flow(cohort.frame)}
        name, simulated = "excluded" if request.get("table") == "excluded" else "cohort", cohort.simulated
        rows = describing.excluded(cohort.frame) if name == "excluded" else cohorts.table_of(cohort)
        if request.get("table") == "dictionary":
            name, rows = "dictionary", sheets.pop("Dictionary")
        if not rows:
            raise InputError("Nobody was excluded from this cohort.")
    elif "samples" in request:
        recording = access.get(workspace, account, Recording, request["samples"])
        columns = as_samples(recordings.result_of(workspace, recording, settings))
        cells = zip(*(column.tolist() for column in columns.values()), strict=True)
        marks = {"simulated": True} if recording.simulated else {}
        name, simulated = "trace", recording.simulated
        rows = [dict(zip(columns, row, strict=True)) | marks for row in cells]
    else:
        chosen = access.get_many(workspace, account, Recording, request["recordings"])
        name, simulated = "features", any(recording.simulated for recording in chosen)
        tabulating.prepare(workspace, account, request, progress)
        rows = list(tabulating.rows_of(workspace, chosen, settings, None, progress))
    if not rows:
        raise InputError("Choose at least one recording.")
    if coded := bool(request.get("pseudonymized")):
        if name in ("excluded", "dictionary"):
            raise InputError("This table quotes the cohort's own text, so it cannot be pseudonymized.")
        rows, sheets = pseudonymized(rows, workspace.secret, plain_columns=classes, coded_columns=keys), {}
    file_name = f"perinata-{'simulated-' * simulated}{'pseudonymized-' * coded}{name}{request['suffix']}"
    return downloads.keep(workspace, account, file_name, table_bytes(rows, request["suffix"], sheets))
