"""What a timeline holds."""

from dataclasses import dataclass

CTG, BIRTH, ECG, EEG, TODDLER = STAGES = ("CTG", "Birth", "ECG", "EEG", "Toddler")
WEEKS_A_MONTH = 365.25 / 12 / 7


@dataclass(frozen=True)
class Moment:
    stage: str
    weeks: float | None
    """None if it cannot be placed."""
    when: str
    source: str
    address: str
    findings: tuple[str, ...]
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Use:
    """Of one substance in pregnancy."""

    title: str
    unit: str
    weeks: tuple[int, ...]
    amounts: tuple[float | None, ...]
    imputed: tuple[bool, ...]
    """Whether any of the week was."""
    source: str
    address: str
    finding: str


@dataclass(frozen=True)
class Timeline:
    subject: str
    simulated: bool
    uses: tuple[Use, ...]
    moments: tuple[Moment, ...]
    """In order of time, and then those that cannot be placed."""
    notes: tuple[str, ...]

    def placed(self) -> list[tuple[int, float, Moment]]:
        """Each with its number in the table, and its weeks."""
        return [(number, each.weeks, each) for number, each in enumerate(self.moments, 1) if each.weeks is not None]

    def cautions(self) -> list[str]:
        """Each warning once, after the numbers of the moments that it is about."""
        numbers: dict[str, list[str]] = {}
        for number, moment in enumerate(self.moments, 1):
            for warning in moment.warnings:
                numbers.setdefault(warning, []).append(str(number))
        return [f"No. {', '.join(about)}: {warning}" for warning, about in numbers.items()]

    def spans(self) -> list[tuple[float, float]]:
        """The axis: pregnancy and the first weeks and then, after a break, whatever came much later."""
        weeks = [each for _, each, _ in self.placed()]
        early, late = [each for each in weeks if each <= 60], [each for each in weeks if each > 60]
        first = -3.0 if self.uses else min([26, *early]) - 2
        return [(first, max([42, *early]) + 2), *[(min(late or [0]) - 10, max(late or [0]) + 10)] * bool(late)]
