"""Erasing a subject: its recordings and their files, its rows in cohorts, the models that hold those, and the cache."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np
from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from perinata.core.analysis import Progress
from perinata.core.cohort.frame import CLASS, SUBJECT, Column, Frame
from perinata.core.errors import InputError
from perinata.workspace import access, diaries, recordings, subjects
from perinata.workspace.accounts import Account
from perinata.workspace.home import Workspace
from perinata.workspace.schema import Batch, Cohort, Intake, Item, Json, Recording, Study, Training, new_id

_REQUEST_KEPT_S = 3600
_FATES = {
    Recording: "the recording, its files and its edits are deleted",
    Cohort: "the subject's rows are removed from the cohort",
    Training: "the model holds the subject's rows, and is deleted",
    Study: "the subject's diary is removed, or else the model that holds her is deleted",
}


@dataclass(frozen=True)
class Holding:
    id: str
    name: str
    project: str
    fate: str


def holdings(workspace: Workspace, account: Account, subject: str) -> list[Holding]:
    access.require_administrator(account)
    with workspace.reading() as session:
        projects = {each.id: each.name for each in session.scalars(access.projects(account))}
        found = _holders(session, account, subject)
        return [Holding(each.id, each.name, projects[each.project_id], _FATES[type(each)]) for each, _ in found]


def request_for(workspace: Workspace, account: Account, subject: str, item_ids: Collection[str]) -> Json:
    """A job's request outlives it, so it must not name the subject."""
    access.require_administrator(account)
    if not item_ids:
        raise InputError("Tick at least one item.")
    workspace.jobs.set(("erasure", key := new_id()), subject, _REQUEST_KEPT_S)
    return {"erasure": key, "items": list(item_ids)}


def erase(workspace: Workspace, account: Account, request: Json, progress: Progress) -> Json:
    """A task."""
    access.require_administrator(account)
    if (subject := workspace.jobs.get(("erasure", request["erasure"]))) is None:
        raise InputError("Find the subject again.")
    with workspace.writing() as session:
        chosen = [pair for pair in _holders(session, account, subject) if pair[0].id in request["items"]]
        for item, remainder in chosen:
            if isinstance(item, Recording):
                _forget_upload(session, item)
            elif isinstance(item, Cohort) and remainder:
                _replace_cohort(session, item, Frame.from_bytes(remainder))
            if isinstance(item, Study) and remainder:
                item.content, item.summary = remainder, item.summary | {"size": item.summary["size"] - 1}
            else:
                session.delete(item)
    for item, _ in chosen:
        if isinstance(item, Recording):
            recordings.discard_traces(workspace, item)
    # Results of cohorts, exports and drafts do not say whose rows they hold.
    workspace.results.clear()
    workspace.jobs.delete(("erasure", request["erasure"]))
    workspace.flush_logs()
    return {"count": len(chosen)}


def _holders(session: Session, account: Account, subject: str) -> Iterator[tuple[Item, bytes | None]]:
    """Each with its content without the subject, if any is to stay."""
    key = subjects.key(subject)
    own = subjects.recordings_of(session, account, subject)
    yield from ((recording, None) for recording in own)
    recording_ids, cohort_ids = {recording.id for recording in own}, set()
    for cohort_id in session.scalars(select(Cohort.id)).all():
        frame = Frame.from_bytes(session.scalars(select(Cohort.content).where(Cohort.id == cohort_id)).one())
        if (rest := _without(frame, key, recording_ids)) is not None:
            cohort_ids.add(cohort_id)
            yield session.get_one(Cohort, cohort_id), rest.to_bytes() if len(rest) else None
    for training in session.scalars(select(Training)).all():
        if training.cohort_id in cohort_ids or {key, *recording_ids}.intersection(training.report.get("subjects", ())):
            yield training, None
    for study in session.scalars(select(Study)).all():
        if remainder := diaries.without_subject(study, subject):
            yield study, remainder if study.summary["size"] > 1 else None
        elif study.summary.get("cohort") in cohort_ids:
            yield study, None


def _without(frame: Frame, key: str, recording_ids: set[str]) -> Frame | None:
    """None if the subject is neither among its rows nor among those that it excluded."""
    codes = column.texts() if (column := frame.the(SUBJECT)) else [None] * len(frame)
    hers = np.array([bool(code) and subjects.key(code) == key for code in codes]) | np.isin(
        frame.recording_ids, list(recording_ids)
    )
    names = {key, *map(str.casefold, frame.names[hers])}

    def is_hers(name: str) -> bool:
        return name.casefold() in names or name.casefold().startswith((f"{key} ", f"{key}_", f"{key}-"))

    flow = [
        replace(stage, excluded=["(erased)" if is_hers(name) else name for name in stage.excluded])
        for stage in frame.flow
    ]
    if not hers.any() and [list(stage.excluded) for stage in frame.flow] == [stage.excluded for stage in flow]:
        return None
    rest = frame.excluding(hers, "Erased") if hers.any() else frame
    rest = replace(
        rest,
        flow=(*flow, *(replace(last, excluded=["(erased)"] * len(last.excluded)) for last in rest.flow[len(flow) :])),
    )
    return rest.with_columns(*(_used_levels(each) for each in rest.columns.values() if each.name != CLASS))


def _used_levels(column: Column) -> Column:
    """A column of text lists its values, and so would still hold the subject's."""
    if column.levels is None:
        return column
    used = set(texts := column.texts())
    kept = Column.of_texts(column.name, texts, [level for level in column.levels if level in used])
    return replace(column, values=kept.values, levels=kept.levels)


def _replace_cohort(session: Session, cohort: Cohort, frame: Frame) -> None:
    """Under a new id, since a cohort is taken never to change."""
    same = ("created_utc", "project_id", "creator_id", "name", "label", "settings", "simulated")
    summary = cohort.summary | {"size": len(frame)}
    if classes := frame.columns.get(CLASS):
        summary["classes"] = [(level, classes.texts().count(level)) for level in classes.levels or ()]
    session.add(Cohort(**{name: getattr(cohort, name) for name in same}, summary=summary, content=frame.to_bytes()))


def _forget_upload(session: Session, recording: Recording) -> None:
    """The report of an upload names its files."""
    own = Intake.recording_id == recording.id
    session.execute(update(Batch).where(Batch.id.in_(select(Intake.batch_id).where(own))).values(name="An upload"))
    session.execute(delete(Intake).where(own))
