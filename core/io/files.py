"""What every reader does before it opens a file."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from perinata.core.errors import InputError

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_read: ContextVar[dict[Hashable, Any] | None] = ContextVar("read", default=None)


def require_content(path: Path) -> None:
    try:
        with path.open("rb") as file:
            empty = not file.read(1)
    except OSError as error:
        cause = "This is a folder, not a file" if path.is_dir() else error.strerror
        raise InputError(f"{cause}.") from error
    if empty:
        raise InputError("The file is empty.")


def first_bytes(path: Path, count: int) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


@contextmanager
def reading_once() -> Iterator[None]:
    """Inside, a file is parsed once however often it is read. It must not change meanwhile."""
    outer = _read.get()
    token = _read.set({} if outer is None else outer)
    try:
        yield
    finally:
        _read.reset(token)


def forget_readings() -> None:
    """For whoever changes how a file is to be read, inside `reading_once`."""
    (_read.get() or {}).clear()


def once(read: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Marks a function whose results are kept for as long as `reading_once` lasts."""

    @wraps(read)
    def remembering(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        kept, key = _read.get(), (read, args, *kwargs.items())
        if kept is None:
            return read(*args, **kwargs)
        if key not in kept:
            kept[key] = read(*args, **kwargs)
        result: _Result = kept[key]
        return result

    return remembering
