"""Failures: what kind one is, and logging it without patient data."""

import errno
import logging
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

UNEXPECTED = "Something went wrong on the server. If it happens again, tell your administrator."
DISK_FULL = "The server's disk is full, or has too little room for this. Tell your administrator."


def is_disk_full(error: BaseException) -> bool:
    """As a file, SQLite or PostgreSQL says it."""
    cause = getattr(error, "orig", error)
    said = (getattr(cause, name, None) for name in ("errno", "sqlite_errorname", "sqlstate"))
    return any(code in (errno.ENOSPC, errno.EDQUOT, "SQLITE_FULL", "53100") for code in said)


def log_failure(where: str, error: BaseException) -> None:
    """The error's type and stack. Its message may quote a file's name or content, so it is left out."""
    logging.getLogger("perinata").error("%s in %s\n%s", type(error).__name__, where, _stack(error))


def withhold_messages() -> None:
    """For a whole process. Libraries and threads log what they catch, with the message of every error in its chain."""
    logging.setLogRecordFactory(_Record)
    threading.excepthook = lambda caught: log_failure("a thread", caught.exc_value or caught.exc_type())


@contextmanager
def discreetly(where: str) -> Iterator[None]:
    """Around all that a spawned process does, since multiprocessing prints the error that ends one."""
    withhold_messages()
    try:
        yield
    except Exception as error:
        log_failure(where, error)
        sys.exit(1)


class _Record(logging.LogRecord):
    def __init__(self, *given: Any, **named: Any) -> None:
        super().__init__(*given, **named)
        if self.exc_info and (error := self.exc_info[1]):
            self.exc_info, self.exc_text = None, f"{type(error).__name__}\n{_stack(error)}"


def _stack(error: BaseException) -> str:
    return "".join(traceback.format_tb(error.__traceback__))
