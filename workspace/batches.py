"""Uploads, from when their files have arrived: what became of each file, and the questions that wait."""

from sqlalchemy import select
from sqlalchemy.orm import undefer

from perinata.core.errors import InputError, listing
from perinata.workspace import access, mappings, storage
from perinata.workspace.accounts import Account
from perinata.workspace.home import Workspace
from perinata.workspace.schema import Batch, Intake

IMPORTED, DUPLICATE, QUESTION, REFUSED = "imported", "duplicate", "question", "refused"

_RECENT = 5


def open_batch(
    workspace: Workspace, account: Account, batch_id: str, project_id: object, *, strip_names: bool = False
) -> None:
    """Acknowledge the files that were received. From here on they are kept until imported or discarded."""
    project_id = access.checked_project(workspace, account, project_id)
    folder = storage.batch_folder(workspace, account.id, batch_id)
    if not folder.is_dir():
        raise InputError("No file arrived. Try again.")
    name = listing(sorted(path.name for path in folder.glob("[!.]*")), most=3)
    if strip_names:
        storage.ask_to_strip(folder)
    with workspace.writing() as session:
        if session.get(Batch, batch_id) is None:
            session.add(Batch(id=batch_id, name=name, project_id=project_id, creator_id=account.id))


def own_batch(workspace: Workspace, account: Account, batch_id: str) -> Batch:
    access.require_writer(account)
    batch = access.get(workspace, account, Batch, batch_id)
    if batch.creator_id != account.id:
        raise access.NotFoundError
    return batch


def intakes_of(workspace: Workspace, batch: Batch) -> list[Intake]:
    with workspace.reading() as session:
        return list(session.scalars(select(Intake).where(Intake.batch_id == batch.id).order_by(Intake.path)))


def recent_batches(workspace: Workspace, account: Account) -> list[Batch]:
    """The user's last few, and all those that still need them."""
    with workspace.reading() as session:
        asking = set(session.scalars(select(Intake.batch_id).where(Intake.outcome == QUESTION)))
        own = session.scalars(select(Batch).where(Batch.creator_id == account.id).order_by(Batch.created_utc.desc()))
        return [batch for age, batch in enumerate(own) if age < _RECENT or not batch.finished or batch.id in asking]


def question(workspace: Workspace, account: Account, intake_id: str) -> tuple[Intake, list[Intake]]:
    """A file that waits for an answer, and the others of its batch that ask the same of the same channels."""
    with workspace.reading() as session:
        waiting = select(Intake).where(Intake.outcome == QUESTION).options(undefer(Intake.preview))
        if (intake := session.scalar(waiting.where(Intake.id == str(intake_id)))) is None:
            raise access.NotFoundError
        others = session.scalars(waiting.where(Intake.batch_id == intake.batch_id, Intake.id != intake.id)).all()
    own_batch(workspace, account, intake.batch_id)

    def shape(each: Intake) -> object:
        preview = each.preview or {}
        return each.message, mappings.shape_of(preview), bool(preview.get("ages"))

    return intake, [other for other in others if shape(other) == shape(intake)]


def discard_batch(workspace: Workspace, account: Account, batch_id: str) -> None:
    """Forget the report, and delete the files that were not imported. Recordings stay."""
    batch = own_batch(workspace, account, batch_id)
    waiting = [intake for intake in intakes_of(workspace, batch) if intake.outcome == QUESTION]
    access.delete(workspace, account, Batch, [batch.id])
    storage.discard(storage.batch_folder(workspace, account.id, batch.id))
    for intake in waiting:
        storage.discard(workspace.files / intake.id)
