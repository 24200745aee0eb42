"""The data folder: its database, its files and its caches."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from diskcache import Cache
from sqlalchemy import URL, Engine, create_engine, event
from sqlalchemy.orm import Session

from perinata.core.errors import InputError
from perinata.workspace.migrations import upgrade

_RESULTS_BYTES = 4 * 1024**3
_LOCK_WAIT_S = 60


class Workspace:
    """Opening one creates it, or brings it up to date. Any number of processes may have it open."""

    def __init__(self, root: Path) -> None:
        self.root = root.absolute()
        self.files, self.uploads = self.root / "files", self.root / "uploads"
        self.derived = self.root / "derived"
        """Large arrays that can be made again, in a folder for each recording's content hash."""
        try:
            self.root.mkdir(mode=0o700, parents=True, exist_ok=True)
            for folder in (self.files, self.uploads, self.derived):
                folder.mkdir(mode=0o700, exist_ok=True)
        except OSError as error:
            raise InputError(f"{root}: This cannot be the data folder. {error.strerror}.") from error
        self.engine = _open_database(self.root / "perinata.sqlite")
        with self.engine.execution_options(writes=True).begin() as connection:
            upgrade(connection)
            self.secret = _secret(self.root / "secret.key")  # under the database's lock, so it is made once
            self.results = Cache(self.root / "cache", size_limit=_RESULTS_BYTES, tag_index=True)
            self.sessions = Cache(self.root / "sessions", eviction_policy="none")
            # Kept in its database, never in files beside it, so that a reader cannot miss a job that is changing.
            self.jobs = Cache(self.root / "jobs", eviction_policy="none", disk_min_file_size=2**30)

    @contextmanager
    def reading(self) -> Iterator[Session]:
        with Session(self.engine) as session:
            yield session

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """One transaction, which holds the write lock from its start: keep it short."""
        with Session(self.engine.execution_options(writes=True), expire_on_commit=False) as session, session.begin():
            yield session


def _open_database(path: Path) -> Engine:
    url = URL.create("sqlite", database=str(path))
    # Without hide_parameters, an error's message would hold patient data.
    engine = create_engine(url, hide_parameters=True, connect_args={"timeout": _LOCK_WAIT_S})

    @event.listens_for(engine, "connect")
    def configure(connection: Any, record: object) -> None:
        connection.isolation_level = None  # the driver would begin transactions late, and not at all for DDL
        for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON", "secure_delete = ON"):
            connection.execute(f"PRAGMA {pragma}")

    @event.listens_for(engine, "begin")
    def begin(connection: Any) -> None:
        # A reader that turns writer fails at once if another has written, instead of waiting its turn.
        connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writes") else "BEGIN")

    return engine


def _secret(path: Path) -> bytes:
    if not path.exists() or not path.stat().st_size:
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT, 0o600), "w") as file:
            file.write(secrets.token_hex(32))
    return path.read_bytes()
