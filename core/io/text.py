"""Text as people's programs save it."""

import codecs
import re

from perinata.core.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")


def decode(data: bytes) -> str:
    """The text, with `\\n` line ends. Bytes that are not Unicode are taken as Windows' Western code page."""
    head = data[:2000]
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and head.count(0) > len(head) / 3:
        encoding = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = data.decode(encoding or "cp1252", errors="replace")
    text = text.rstrip("\x1a\x00").replace("\ufeff", "")
    if _CONTROL.search(text[:10_000]):
        raise InputError("This is not a text file, or it is damaged.")
    return re.sub(r"\r+\n|\r", "\n", text)


def decode_field(data: bytes) -> str:
    """A few words in a binary file, which are UTF-8 or else, whatever the format demands, Latin-1."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def parse_field(line: str) -> tuple[str, str] | None:
    """The name and value in a comment or title such as `# GA: 37+2` or `#Gest. weeks  37`."""
    line = line.strip().lstrip("#").strip()
    parts = re.fullmatch(r"([^\W\d][^:=]*?)\s*[:=]\s*(.*)", line) or re.fullmatch(
        r"([^\W\d].*?)(?:\s{2,}|\t|\s(?=(?:[-+]?\d\S*|NaN)$))(\S.*)", line
    )
    return (parts[1].strip(), parts[2].strip()) if parts and len(parts[1]) <= 60 else None
