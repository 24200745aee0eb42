"""Errors whose message is a sentence for the user."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Input that cannot be used. The message names the cause, and may hold patient data: never log it."""

    file_name: str | None = None

    @property
    def cause(self) -> str:
        return super().__str__()

    def __str__(self) -> str:
        return f"{self.file_name}: {self.cause}" if self.file_name else self.cause


class UnknownRateError(InputError):
    """The file can be read once the user gives its sampling rate."""


class UnknownChannelError(InputError):
    """The file can be read once the user says which channel is which."""


class UnknownLayoutError(UnknownChannelError):
    """A text file may be read once the user says where its heading is, what parts its cells, or where its times are."""


class UnknownAgeError(InputError):
    """The file can be read once the user says whether 37.5 weeks is 37+5."""


class UnknownDateOrderError(InputError):
    """The dates can be read once the user says whether the day or the month comes first."""


@contextmanager
def about_file(file_name: str) -> Iterator[None]:
    """Put the file's name on any input error raised inside."""
    try:
        yield
    except InputError as error:
        error.file_name = error.file_name or file_name
        raise


@contextmanager
def unreadable_as(cause: str) -> Iterator[None]:
    """Give a cause to whatever another library's parser raises on a damaged file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(cause) from error


def listing(names: Iterable[object], most: int = 8) -> str:
    """Names for a message, cut short when there are many."""
    texts = [str(name)[:40] for name in names]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest
