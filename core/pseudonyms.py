"""A table's identifying columns as codes, which only this server can make again."""

import hmac
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from perinata.core import metadata
from perinata.core.catalogue import FEATURES
from perinata.core.names import plain

_IDENTIFYING = re.compile(
    r"\b(id|dbid|mrn|nhs|ssn|code|codice|number|nr|no|subject|patient|paziente|record|recording|file|name|nome|cognome"
    r"|dob|date|data|datum|fecha|lmp|born|birthday|zip|postcode|phone)\b|(date|id)$"
)
_KEPT_TEXT = (metadata.SEX, metadata.SIMULATED, "ctg_settings", "preterm_settings")
_DROPPED = ("warnings",)


def pseudonym(text: str, key: bytes) -> str:
    return "P-" + hmac.digest(key, b"pseudonym " + text.strip().casefold().encode(), "sha256").hex()[:12]


def pseudonymized(
    rows: Sequence[Mapping[str, Any]],
    key: bytes,
    *,
    plain_columns: Collection[str] = (),
    coded_columns: Collection[str] = (),
) -> list[dict[str, Any]]:
    """All text is coded, and numbers under a name like an id's or a date's. Equal values get equal codes."""

    def cell(name: str, value: Any) -> Any:
        if value in (None, "") or value != value or isinstance(value, bool):
            return value
        if name not in coded_columns:
            if name in (*_KEPT_TEXT, *plain_columns):
                return value
            if not isinstance(value, str) and (name in FEATURES or not _IDENTIFYING.search(plain(name))):
                return value
        return pseudonym(value if isinstance(value, str) else f"{value:.15g}", key)

    return [{name: cell(name, value) for name, value in row.items() if name not in _DROPPED} for row in rows]
