"""Stored recordings, and their analyses."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path

from perinata.core import kinds, metadata
from perinata.core.analysis import Progress, fingerprint, no_progress
from perinata.core.ctg import analysis
from perinata.core.ctg.analysis import CTG, CtgResult
from perinata.core.ctg.edits import Edit
from perinata.core.ctg.settings import CtgSettings
from perinata.core.ctg.signals import ChannelMap, read_ctg
from perinata.core.errors import InputError
from perinata.core.wording import counted
from perinata.workspace import access, amendments, storage
from perinata.workspace.accounts import Account
from perinata.workspace.home import Workspace
from perinata.workspace.schema import Json, Recording


def path_of(workspace: Workspace, recording: Recording) -> Path:
    return workspace.files / recording.id / recording.file_name


def result_key(workspace: Workspace, recording: Recording, settings: CtgSettings) -> str:
    return _key(recording.content_hash, settings, amendments.edits(workspace, recording))


def cached_result(workspace: Workspace, recording: Recording, settings: CtgSettings) -> CtgResult | None:
    result: CtgResult | None = workspace.results.get(result_key(workspace, recording, settings))
    return result


def cache_result(workspace: Workspace, content_hash: str, result: CtgResult, edits: Sequence[Edit] = ()) -> None:
    workspace.results.set(_key(content_hash, result.settings, edits), result, tag=content_hash)


def result_of(
    workspace: Workspace, recording: Recording, settings: CtgSettings, progress: Progress = no_progress
) -> CtgResult:
    """With the reviewers' edits. It computes what is not cached, so it is for jobs only."""
    if (result := cached_result(workspace, recording, settings)) is None:
        if recording.kind != kinds.CTG:
            raise InputError(f"“{recording.name}” is an {kinds.KINDS[recording.kind]}, not a CTG.")
        edits = amendments.edits(workspace, recording)
        signals = read_ctg(path_of(workspace, recording), ChannelMap(**recording.mapping))[1]
        result = analysis.analyse(signals, settings, progress, edits)
        if edits:
            result = replace(
                result, warnings=(*result.warnings, f"Changed by reviewers: {counted(len(edits), 'edit')}.")
            )
        cache_result(workspace, recording.content_hash, result, edits)
    return result


def _key(content_hash: str, settings: CtgSettings, edits: Sequence[Edit]) -> str:
    return CTG.cache_key(fingerprint(content_hash, [asdict(edit) for edit in edits]), settings)


def analyse(workspace: Workspace, account: Account, request: Json, progress: Progress) -> Json:
    """A task: put one recording's result in the cache."""
    recording = access.get(workspace, account, Recording, request["recording"])
    result_of(workspace, recording, CtgSettings.from_dict(request["settings"]), progress)
    return {}


def edit(workspace: Workspace, account: Account, recording_id: str, name: str, typed: Mapping[str, str]) -> None:
    """Change the name, and those fields that are in `typed`."""
    access.require_writer(account)
    fields = metadata.from_typed(typed)
    if "" in fields:
        raise InputError("A field needs a name.")
    if metadata.SIMULATED in fields:
        raise InputError("Whether a recording is simulated comes from its file, and cannot be changed.")
    with workspace.writing() as session:
        recording = access.find(session, account, Recording, recording_id)
        recording.name = access.checked_name(name)
        spellings = {key.casefold(): key for key in recording.fields}
        recording.fields = recording.fields | {spellings.get(key.casefold(), key): fields[key] for key in fields}


def delete(workspace: Workspace, account: Account, ids: Sequence[str]) -> None:
    for recording in access.delete(workspace, account, Recording, ids):
        storage.discard(workspace.files / recording.id)
        storage.discard(workspace.derived / recording.content_hash)
        workspace.results.evict(recording.content_hash)
