"""How much Perinata takes in. Each limit is above real use, and is checked before the memory is spent."""

from dataclasses import dataclass

from perinata.core.errors import InputError


@dataclass(frozen=True)
class Limit:
    most: int
    refusal: str
    """With a place for `most`."""

    @property
    def message(self) -> str:
        return self.refusal.format(f"{self.most:,}")

    def require(self, amount: float) -> None:
        if amount > self.most:
            raise InputError(self.message)


CHANNELS = Limit(1024, "The recording has over {} channels, which is the limit.")
DAYS = Limit(31, "The recording lasts over {} days, which is the limit: split it.")
SAMPLES = Limit(700_000_000, "A channel has over {} samples, which is the limit: split the recording.")
ANNOTATIONS = Limit(1_000_000, "The recording has over {} annotations, which is the limit.")
