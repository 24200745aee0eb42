"""Telling whether a subject's code is in a name, in fields or in a file.

A long code is hers wherever it stands. A short one, such as 12, is hers only where codes belong.
"""

import io
import re
import zipfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from enum import IntEnum
from pathlib import Path, PurePosixPath
from typing import IO, Any

from perinata.core import limits, metadata
from perinata.core.errors import InputError, unreadable_as
from perinata.core.names import plain

ERASED = "(erased)"

_CODE_NAME = re.compile(
    r"\b(id|dbid|mrn|ipp|nhs|ssn|nhc|no|nr|num|subject|patient|paziente|participant|record|recording|file|name|case)\b"
    r"|code|codi[cg]|number|nummer|numero|cartella|dossier|(subj|subject|pat|patient|study|case|record|p)id\b"
)
_SHORTEST_WORD, _SHORTEST_NUMBER = 5, 6
_PIECE_BYTES, _END_BYTES = 4 * 1024**2, 8 * 1024


class Match(IntEnum):
    NONE, PERHAPS, SURE = range(3)


def names_codes(name: str) -> bool:
    """Whether a field or a column of this name may say who someone is."""
    return _CODE_NAME.search(plain(name)) is not None


class SubjectCode:
    def __init__(self, code: str) -> None:
        self.text = code.strip()
        self.key = self.text.casefold()
        if not self.key:
            raise InputError("Give the subject's code.")
        self.is_number = metadata.parse_number(self.text) is not None
        self.is_long = len(self.key) >= (_SHORTEST_NUMBER if self.is_number else _SHORTEST_WORD)
        # Not as part of a longer word or number, nor as a number's decimals.
        apart = r"(?<![^\W_])" + r"(?<!\d\.)" * self.is_number
        self._alone = re.compile(rf"{apart}{re.escape(self.text)}(?![^\W_])", re.IGNORECASE)

    def equals(self, value: object) -> bool:
        return (f"{value:.15g}" if isinstance(value, float) else str(value or "")).strip().casefold() == self.key

    def begins(self, name: str) -> bool:
        return self.equals(name) or name.casefold().startswith(tuple(self.key + gap for gap in " _-"))

    def is_in(self, value: object) -> bool:
        """In a text, or in any text of a JSON value. Never true of a short code."""
        if isinstance(value, Mapping):
            value = [*value, *value.values()]
        if isinstance(value, list | tuple):
            return self.is_long and any(map(self.is_in, value))
        return self.is_long and isinstance(value, str) and self._alone.search(value) is not None

    def scrubbed(self, value: Any) -> Any:
        """A text or a JSON value, in which `is_in` finds nothing. Keys stay, since programs read them."""
        if isinstance(value, Mapping):
            return {key: self.scrubbed(each) for key, each in value.items()}
        if isinstance(value, list | tuple):
            return [self.scrubbed(each) for each in value]
        return self._alone.sub(ERASED, value) if self.is_long and isinstance(value, str) else value

    def match(self, fields: Mapping[str, object], paths: Iterable[str], *, in_content: bool = False) -> Match:
        """Of a recording, by its fields, and by its names with their folders."""
        subject, paths = fields.get(metadata.SUBJECT), list(paths)
        given = any(self.equals(value) and (self.is_long or names_codes(name)) for name, value in fields.items())
        if self.equals(subject) or (given and (self.is_long or not subject)):
            return Match.SURE
        if self.is_in([paths, list(fields.values())]) or (in_content and not self.is_number):
            return Match.PERHAPS if subject else Match.SURE
        if subject:
            return Match(given or in_content)
        if any(self.equals(name) for path in paths for name in (path, PurePosixPath(path).stem)):
            return Match.SURE
        return Match(in_content or any(self.begins(part) for path in paths for part in path.split("/")))

    def is_in_file(self, path: Path) -> bool:
        """Also inside a workbook or a ZIP. Never true of a short code."""
        if not self.is_long:
            return False
        with suppress(FileNotFoundError), path.open("rb") as file:
            if self._is_in_stream(file):
                return True
            with suppress(InputError), unreadable_as(""), zipfile.ZipFile(file) as archive:
                limits.ZIP_BYTES.require(sum(member.file_size for member in archive.infolist()))
                return any(self._is_in_stream(archive.open(member)) for member in archive.infolist())
        return False

    def is_at_an_end_of(self, path: Path) -> bool:
        """In a header or a footer: quick enough for every file that is stored."""
        with suppress(FileNotFoundError), path.open("rb") as file:
            head = file.read(_END_BYTES)
            file.seek(max(path.stat().st_size - _END_BYTES, 0))
            return self._is_in_stream(io.BytesIO(head + b"\n\n" + file.read()))
        return False

    def _is_in_stream(self, stream: IO[bytes]) -> bool:
        spellings = {self.text, self.text.lower(), self.text.upper()}
        codings = ("utf-8", "cp1252", "utf-16-le")
        sought = {each.encode(coding, "replace").lower(): coding for each in spellings for coding in codings}
        piece, overlap = b"", 2 * max(map(len, sought))
        while more := stream.read(_PIECE_BYTES):
            piece = piece[-overlap:] + more
            lowered = piece.lower()
            for spelling, coding in sought.items():
                for found in re.finditer(re.escape(spelling), lowered):
                    around = piece[
                        max(found.start() - 4, found.start() % 2 * (coding == "utf-16-le")) : found.end() + 4
                    ]
                    if self.is_in(around.decode(coding, "replace")):
                        return True
        return False
