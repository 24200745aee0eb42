"""Which encoding a text is in. A guess that could be wrong comes with a warning."""

import codecs
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain

STRAY_AS_WESTERN = "perinata-stray-as-western"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
}
_NOT_WESTERN = re.compile(r"[^\0-\x7fàáâãäåçèéêëìíîïñòóôõöùúûüßœ°µμ²±×·ºª«»§©®€…–—’“”\xa0\u2018]|[^\0-\x7f]{4}", re.I)
_WORD_BEYOND_ASCII = re.compile(rb"[@-~]{0,30}[\x80-\xff][0-9@-~\x80-\xff]*")
_MOST_WORDS = 2000
_ADVICE = "If names look wrong, save it as UTF-8."


@dataclass(frozen=True)
class Encoding:
    name: str
    errors: str = "replace"
    warnings: tuple[str, ...] = ()


def encoding_of(chunks: Iterable[bytes]) -> Encoding:
    """Each chunk but the last must end a line."""
    chunks = iter(chunks)
    first = next(chunks, b"")
    head = first[:2000]
    if marked := next((name for mark, name in _MARKS if head.startswith(mark)), None):
        return Encoding(marked)
    if head.count(0) > len(head) / 3:
        return Encoding("utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le")

    words: dict[bytes, None] = {}
    for chunk in chain([first], chunks):
        # A few words of good UTF-8 are evidence enough; every other word counts.
        if not chunk.isascii() and len(words) < _MOST_WORDS and not (words and _is_utf_8(chunk)):
            words |= dict.fromkeys(_WORD_BEYOND_ASCII.findall(chunk))
    sample = b" ".join(words)
    if _is_utf_8(sample):
        return Encoding("utf-8", STRAY_AS_WESTERN)
    sound, read = sum(map(_is_utf_8, words)), sample.decode(errors="replace")
    one_stray = read.count("\ufffd") == 1 and not read.replace("\ufffd", "").isascii()
    if head.startswith(codecs.BOM_UTF8) or 2 * sound >= len(words) or one_stray:
        warning = f"The file is UTF-8 but for a few bytes, which were read as Western European letters. {_ADVICE}"
        return Encoding("utf-8", STRAY_AS_WESTERN, (warning,))
    western = sample.decode("cp1252", errors="replace")
    if not _NOT_WESTERN.search(western):
        return Encoding("cp1252")
    # A name or two cannot tell the Nordic letters from the Czech ones that share their bytes.
    may_be_western = not _NOT_WESTERN.search(re.sub(r"(?i)[øæðþýÿšž¿¡]", "", western))
    name = "cp1252" if may_be_western else _likeliest_code_page(b" ".join(list(words)[:_MOST_WORDS]))
    warning = f"The file does not say how its letters are encoded, and was read as {_CODE_PAGES[name]}. {_ADVICE}"
    return Encoding(name, warnings=(warning,))


def is_misreading(western: str, text: str) -> bool:
    """Whether `western` is `text` from another code page, read as Western European."""
    return any(text.encode(name, "replace").decode("cp1252", "replace") == western for name in (*_CODE_PAGES, "utf-8"))


def _is_utf_8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _likeliest_code_page(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(_CODE_PAGES), preemptive_behaviour=False).best()
    return next((name for name in _CODE_PAGES if best and name in best.could_be_from_charset), "cp1252")


def _stray_as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error(STRAY_AS_WESTERN, _stray_as_western)
