"""Files that a job has made, kept for a short while for the user who asked."""

from perinata.core.errors import InputError
from perinata.workspace import audit
from perinata.workspace.accounts import Account
from perinata.workspace.home import Workspace
from perinata.workspace.schema import Json, new_id

_KEPT_S = 600


def keep(workspace: Workspace, account: Account, file_name: str, content: bytes) -> Json:
    """Returns the task's result."""
    key = new_id()
    audit.exported(file_name)
    workspace.results.set(("export", account.id, key), (file_name, content), _KEPT_S)
    return {"export": key}


def collect(workspace: Workspace, account: Account, key: object) -> tuple[str, bytes]:
    """The file's name and content, once."""
    found: tuple[str, bytes] | None = workspace.results.pop(("export", account.id, str(key)))
    if found is None:
        raise InputError("The export is no longer kept. Ask for it again.")
    return found
