"""ZIP archives of recordings."""

import math
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from perinata.core import limits
from perinata.core.errors import InputError, about_file, unreadable_as

_LARGEST_DIRECTORY_BYTES = 64 * 1024**2
_DEEPEST_FOLDER = 8
_CLUTTER = re.compile(
    r"\..*|DS_Store|Thumbs\.db|desktop\.ini|RECORDS|ANNOTATORS"
    r"|(LICEN[CS]E|README|SHA256SUMS|MD5SUMS)(\.(txt|md|rst|html|pdf))?",
    re.I,
)
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.I)


def is_clutter(name: str) -> bool:
    """A file that operating systems or data repositories put beside recordings. It says nothing of a folder."""
    return _CLUTTER.fullmatch(name) is not None


def clutter_in(archive: Path, folder: Path) -> list[Path]:
    """The members that `unpack` passes over, each where it would lie."""
    with _opened(archive) as opened:
        clutter = [parts for _, parts in _members(opened) if is_clutter(parts[-1])]
    limits.ZIP_MEMBERS.require(len(clutter))
    return [_place(folder, parts).with_name(safe_name(f"_{parts[-1]}")[1:] or "_") for parts in clutter]


def unpacked_bytes(archive: Path) -> int:
    with _opened(archive) as opened:
        return sum(member.file_size for member, _ in _wanted_members(opened))


def safe_name(name: str) -> str:
    """One name in a folder, valid on any system, that is still the user's own where it can be."""
    name = re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", name).strip(" .") or "_"
    while len(name.encode(errors="replace")) > 200:
        name = name[:40] + name[41:]
    return f"_{name}" if _DEVICE.fullmatch(name) else name


def unpack(archive: Path, folder: Path) -> dict[Path, str]:
    """Unpack into `folder`, and nowhere else. Returns the cause for each member that could not be."""
    failures: dict[Path, str] = {}
    with _opened(archive) as opened:
        for place, (member, parts) in enumerate(_wanted_members(opened), 1):
            target = _place(folder, parts)
            if target.exists() or target in failures:
                failures[target.with_name(f"{target.name} (file {place})")] = "The archive has two files of this name."
            elif cause := _extract(opened, member, target):
                failures[target] = cause
    return failures


@contextmanager
def _opened(archive: Path) -> Iterator[zipfile.ZipFile]:
    with about_file(archive.name):
        with unreadable_as("The ZIP archive is damaged or truncated."):
            _require_small_directory(archive)
            opened = zipfile.ZipFile(archive)
        with opened:
            yield opened


def _place(folder: Path, parts: list[str]) -> Path:
    return folder.joinpath(*map(safe_name, parts[-_DEEPEST_FOLDER:]))


def _require_small_directory(archive: Path) -> None:
    """zipfile holds the whole list of members in memory before it can be asked how long that is."""
    with archive.open("rb") as file:
        file.seek(max(archive.stat().st_size - 2**17, 0))
        end = file.read()
    at = end.rfind(b"PK\x05\x06")
    is_zip64 = end[max(at - 76, 0) :].startswith(b"PK\x06\x06")
    if (
        at >= 0
        and int.from_bytes(end[at - 36 : at - 28] if is_zip64 else end[at + 12 : at + 16], "little")
        > _LARGEST_DIRECTORY_BYTES
    ):
        limits.ZIP_MEMBERS.require(math.inf)


def _name_of(member: zipfile.ZipInfo) -> str:
    """macOS and Linux write UTF-8 names without saying so."""
    try:
        return member.filename if member.flag_bits & 0x800 else member.filename.encode("cp437").decode()
    except UnicodeError:
        return member.filename


def _members(opened: zipfile.ZipFile) -> Iterator[tuple[zipfile.ZipInfo, list[str]]]:
    for member in opened.infolist():
        parts = [part for part in re.split(r"[/\\]", _name_of(member)) if part not in ("", ".", "..")]
        if parts and not member.filename.endswith(("/", "\\")):
            yield member, parts


def _wanted_members(opened: zipfile.ZipFile) -> list[tuple[zipfile.ZipInfo, list[str]]]:
    members = [(member, parts) for member, parts in _members(opened) if not is_clutter(parts[-1])]
    if not members:
        raise InputError("The ZIP archive holds no recording.")
    limits.ZIP_MEMBERS.require(len(members))
    # zipfile never yields more than a member's stated size, so this sum is a true bound.
    limits.ZIP_BYTES.require(sum(member.file_size for member, _ in members))
    return members


def _extract(opened: zipfile.ZipFile, member: zipfile.ZipInfo, target: Path) -> str | None:
    if member.flag_bits & 0x1:
        return "It is protected by a password."
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        return "Its folder has the name of a file in the archive."
    try:
        with target.open("wb") as file:
            file.writelines(_content(opened, member))
    except InputError as error:
        target.unlink()
        unsupported = isinstance(error.__cause__, NotImplementedError)
        return "It is packed by a method that is not read." if unsupported else error.cause
    return None


def _content(opened: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """Apart from the writing, so that a full disk is not taken for a damaged archive."""
    with unreadable_as("It is damaged inside the archive."), opened.open(member) as source:
        while chunk := source.read(1024**2):
            yield chunk
