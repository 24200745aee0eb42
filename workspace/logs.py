"""Failures: what kind one is, and logging it without patient data."""

import errno
import logging
import traceback

UNEXPECTED = "Something went wrong on the server. If it happens again, tell your administrator."
DISK_FULL = "The server's disk is full. Tell your administrator."


def is_disk_full(error: BaseException) -> bool:
    """As a file, SQLite or PostgreSQL says it."""
    cause = getattr(error, "orig", error)
    said = (getattr(cause, name, None) for name in ("errno", "sqlite_errorname", "sqlstate"))
    return any(code in (errno.ENOSPC, errno.EDQUOT, "SQLITE_FULL", "53100") for code in said)


def log_failure(where: str, error: BaseException) -> None:
    """The error's type and stack. Its message may quote a file's name or content, so it is left out."""
    stack = "".join(traceback.format_tb(error.__traceback__))
    logging.getLogger("perinata").error("%s in %s\n%s", type(error).__name__, where, stack)
