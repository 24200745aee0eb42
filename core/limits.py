"""How much Perinata takes in. Each limit is above real use, and is checked before the memory is spent."""

from dataclasses import dataclass

from perinata.core.errors import InputError

_MB, _GB = 1024**2, 1024**3


@dataclass(frozen=True)
class Limit:
    most: int
    refusal: str
    """With a place for `most`, which is shown in units of `per`."""
    per: int = 1

    @property
    def shown(self) -> str:
        return f"{self.most // self.per:,}"

    def require(self, amount: float) -> None:
        if amount > self.most:
            raise InputError(self.refusal.format(self.shown))


UPLOAD_BYTES = Limit(4 * _GB, "The file is over the limit of {} GB.", _GB)
ZIP_MEMBERS = Limit(60_000, "The ZIP archive holds over {} files: split it.")
ZIP_BYTES = Limit(20 * _GB, "The ZIP archive unpacks to over {} GB: split it.", _GB)
RECORD_BYTES = Limit(200 * _MB, "The data take over {} MB: export the record without them.", _MB)

CHANNELS = Limit(1024, "The recording has over {} channels, which is the limit.")
DAYS = Limit(31, "The recording lasts over {} days, which is the limit: split it.")
CTG_DAYS = Limit(7, "The recording lasts over {} days, which is the limit for a CTG.")
SAMPLES = Limit(400_000_000, "A channel has over {} samples, which is the limit: split the recording.")
SEGMENTS = Limit(50_000, "The record has over {} segments, which is the limit.")
ANNOTATIONS = Limit(1_000_000, "The recording has over {} annotations, which is the limit.")

# These are for what is held in memory whole.
ROWS = Limit(50_000_000, "The recording has over {} rows or samples, which is the limit here: split it.")
NUMBERS = Limit(150_000_000, "The file holds over {} values, which is the limit: save it as EDF, or split it.")
COLUMNS = Limit(20_000, "The table has over {} columns, which is the limit.")
CELLS = Limit(20_000_000, "The table has over {} cells, empty ones included, which is the limit.")
TABLE_BYTES = Limit(500 * _MB, "The table takes over {} MB, which is the limit.", _MB)
JSON_BYTES = Limit(200 * _MB, "The JSON file takes over {} MB: save it as EDF or CSV, or split it.", _MB)
MAT_BYTES = Limit(1200 * _MB, "The file unpacks to over {} MB: save it as EDF, or split it.", _MB)
