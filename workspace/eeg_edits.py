"""What reviewers say of an EEG. Each amendment has an `action`, and is stored for ever in the shape written here."""

from collections.abc import Sequence
from dataclasses import asdict, astuple
from pathlib import Path
from tempfile import TemporaryDirectory

from perinata.core.eeg.leads import ROLES, Montage
from perinata.core.eeg.settings import EegSettings, Rejection, Review
from perinata.core.errors import InputError, listing
from perinata.core.io.archive import safe_name
from perinata.core.newborn.edits import coded_states
from perinata.core.newborn.rhythms import State
from perinata.core.newborn.sleep import read_codes
from perinata.core.wording import clock, counted, settings_text
from perinata.workspace import access, amendments, ecgs
from perinata.workspace.accounts import Account
from perinata.workspace.home import Workspace
from perinata.workspace.schema import Json, Recording

TOPIC = "eeg"
MOST_CODE_BYTES = 500_000

_REJECT, _ASSIGN, _SETTINGS, _CODES = "reject", "assign", "settings", "codes"


def review_of(workspace: Workspace, recording: Recording) -> Review:
    """The last settings and the last file of codes hold. States that were coded on the ECG's page win over the file."""
    settings: Json = {}
    roles: dict[str, str] = {}
    rejections: list[Rejection] = []
    codes: list[State] = []
    for edit in amendments.standing(workspace, recording, TOPIC):
        if edit["action"] == _REJECT:
            rejections += [Rejection(lead, edit["start_s"], edit["end_s"]) for lead in edit["leads"] or [None]]
        elif edit["action"] == _ASSIGN:
            # The latest go last, since the last channel that is called the ECG is the one.
            roles = {name: role for name, role in roles.items() if name not in edit["channels"]}
            roles |= dict.fromkeys(edit["channels"], edit["role"])
        elif edit["action"] == _SETTINGS:
            settings = edit["settings"]
        else:
            codes = [State(*code) for code in edit["codes"]]
    codes += coded_states(ecgs.edits_of(workspace, recording))
    return Review(EegSettings.from_dict(settings), roles, tuple(rejections), tuple(codes))


def wording(edit: Json) -> str:
    if edit["action"] == _REJECT:
        when = "" if edit["start_s"] is None else f" from {clock(edit['start_s'])} to {clock(edit['end_s'])}"
        return f"Rejected {listing(edit['leads']) or 'all leads'}{when}"
    if edit["action"] == _ASSIGN:
        return f"{listing(edit['channels'])}: {ROLES[edit['role']]}"
    if edit["action"] == _SETTINGS:
        return f"Analysed with {settings_text(EegSettings.from_dict(edit['settings']))}"
    return f"{counted(len(edit['codes']), 'sleep code')} from {edit['file']}"


def reject(
    workspace: Workspace,
    account: Account,
    recording: Recording,
    montage: Montage,
    leads: Sequence[str],
    stretch_s: tuple[object, object] | None = None,
) -> None:
    """A stretch of the leads, of all leads if none is named; or, without a stretch, the whole of the leads."""
    if leads or not stretch_s:
        _require_among(leads, [lead.name for lead in montage.leads], "lead")
    start_s, end_s = amendments.checked_stretch(recording, *stretch_s) if stretch_s else (None, None)
    edit = {"action": _REJECT, "leads": list(leads), "start_s": start_s, "end_s": end_s}
    amendments.add(workspace, account, recording.id, TOPIC, edit)


def assign(
    workspace: Workspace, account: Account, recording: Recording, montage: Montage, channels: Sequence[str], role: str
) -> None:
    _require_among(channels, montage.channels, "channel")
    if str(role) not in ROLES:
        raise InputError("Choose a region or a role.")
    edit = {"action": _ASSIGN, "channels": list(channels), "role": role}
    amendments.add(workspace, account, recording.id, TOPIC, edit)


def change_settings(workspace: Workspace, account: Account, recording: Recording, settings: EegSettings) -> None:
    amendments.add(workspace, account, recording.id, TOPIC, {"action": _SETTINGS, "settings": asdict(settings)})


def give_codes(workspace: Workspace, account: Account, recording: Recording, file_name: str, content: bytes) -> None:
    access.require_writer(account)
    if len(content) > MOST_CODE_BYTES:
        raise InputError(f"A file of sleep codes may have {MOST_CODE_BYTES // 1000} kB at most.")
    with TemporaryDirectory(dir=workspace.uploads) as folder:
        (path := Path(folder) / safe_name(file_name)).write_bytes(content)
        codes = read_codes(path)
    if not any(code.start_s < recording.duration_s and code.end_s > 0 for code in codes):
        raise InputError(f"No code lies within the recording's {recording.duration_s:.0f} s. Give times in seconds.")
    edit = {"action": _CODES, "file": path.name, "codes": [astuple(code) for code in codes]}
    amendments.add(workspace, account, recording.id, TOPIC, edit)


def _require_among(chosen: Sequence[str], known: Sequence[str], what: str) -> None:
    if not chosen:
        raise InputError(f"Choose at least one {what}.")
    if unknown := [name for name in chosen if name not in known]:
        raise InputError(f"This is not a {what} of the recording: {listing(unknown)}.")
