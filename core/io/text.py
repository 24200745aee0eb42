"""Text as people's programs save it."""

import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from perinata.core.errors import InputError
from perinata.core.io.encoding import STRAY_AS_WESTERN, Encoding, encoding_of

BLOCK_CHARACTERS = 2**20

GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([,. '’\xa0\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
"""A number whose thousands may be parted by a mark, which is the first group."""

_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_FENCE = re.compile(r"(?m)^```\w*[ \t]*$")
_LONGEST_FIELD = 500
_PLAIN_FORMS = (
    {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
    | dict.fromkeys((0xA0, 0x2007, 0x2009, 0x202F, 0x3000), 0x20)
    | dict.fromkeys((0x200B, 0x200E, 0x200F, 0x2060))
)


def decode(data: bytes) -> str:
    """The text, with `\\n` line ends."""
    encoding = encoding_of([data])
    text = _tidied(data.decode(encoding.name, encoding.errors))
    _require_text(text)
    return text


def decode_field(data: bytes) -> str:
    """A few words in a binary file, which are UTF-8 or else, whatever the format demands, Latin-1."""
    return data.decode(errors=STRAY_AS_WESTERN)


def file_encoding(path: Path) -> Encoding:
    with path.open("rb") as file:
        return encoding_of(iter(lambda: file.read(BLOCK_CHARACTERS) + file.readline(BLOCK_CHARACTERS), b""))


def text_blocks(path: Path, encoding: Encoding) -> Iterator[tuple[str, bool]]:
    """A file's text in blocks of whole lines, and whether each is the last."""
    with path.open(encoding=encoding.name, errors=encoding.errors, newline="") as file:
        text = file.read(BLOCK_CHARACTERS)
        _require_text(_tidied(text))
        while more := file.read(BLOCK_CHARACTERS):
            # The last lines wait for the next block, so that the file's end is seen in one piece.
            end = len(text)
            for _ in range(3):
                lines = text[:end].rstrip("\r\n")
                end = max(lines.rfind("\n"), lines.rfind("\r")) + 1
            if end:
                yield _tidied(text[:end]), False
            elif len(text) > 8 * BLOCK_CHARACTERS:
                raise InputError("This is not a table: its lines are too long, or are all empty.")
            text = text[end:] + more
        yield _tidied(text), True


def plain_forms(text: str) -> str:
    """Full-width digits and letters, odd spaces and loose accents, as their ordinary forms."""
    return text if text.isascii() else unicodedata.normalize("NFC", text.translate(_PLAIN_FORMS))


def parse_field(line: str) -> tuple[str, str] | None:
    """The name and value in a comment or title such as `# GA: 37+2` or `#Gest. weeks  37`."""
    line = line.strip().lstrip("#").strip()[:_LONGEST_FIELD]
    parts = re.fullmatch(r"([^\W\d][^:=]*?)\s*[:=]\s*(.*)", line) or re.fullmatch(
        r"([^\W\d].*?)(?:\s{2,}|\t|\s(?=(?:[-+]?\d\S*|NaN)$))(\S.*)", line
    )
    return (parts[1].strip(), parts[2].strip()) if parts and len(parts[1]) <= 60 else None


def _tidied(text: str) -> str:
    text = text.rstrip("\x1a\x00").replace("\ufeff", "")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # A table that was pasted from a chat or a wiki comes between fences.
    return _FENCE.sub("", text) if "```" in text else text


def _require_text(text: str) -> None:
    if control := _CONTROL.search(text[:10_000]):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(f"This is not a text file, or it is damaged: line {line} holds a control character.")
