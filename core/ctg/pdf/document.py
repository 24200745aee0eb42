"""The report's pages: a summary, the trace, the findings, the features and the method."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from reportlab.lib.units import cm
from reportlab.platypus import PageBreak, Table

from perinata.core import metadata, wording
from perinata.core.analysis import Progress, no_progress
from perinata.core.catalogue import FEATURES
from perinata.core.ctg import review
from perinata.core.ctg.analysis import CTG, CtgResult
from perinata.core.ctg.paper import Paper
from perinata.core.ctg.pdf.strip import LEGEND, strips
from perinata.core.pdf import Pages, heading, table, text


@dataclass(frozen=True)
class Report:
    name: str
    fields: metadata.Metadata
    result: CtgResult
    remarks: Sequence[review.Remark]
    paper: Paper
    page_size: str
    made: str
    """When, and by whom."""


def report_bytes(report: Report, progress: Progress = no_progress) -> bytes:
    simulated = bool(report.fields.get(metadata.SIMULATED))
    pages = Pages("CTG report", report.name, wording.who(report.fields), simulated, report.page_size)
    trace = strips(report.result, report.paper, report.remarks, pages.room[0], pages.room[1] - 1.2 * cm)
    scale = f"{report.paper.label}, {report.paper.bpm_per_cm} bpm/cm, when printed at 100 %. {LEGEND}"
    story = [*_summary(report), PageBreak()]
    for strip in trace:
        story += [strip, text(scale), PageBreak()]
    story += [*_findings(report), *_features(report.result), *_method(report)]
    return pages.filled(story, lambda page: progress(min(page / (len(trace) + 5), 1), f"Page {page}"))


def _span(start_s: float, end_s: float) -> str:
    return f"{wording.clock(start_s)} to {wording.clock(end_s)}"


def _finding_table(findings: Iterable[review.Finding]) -> Table:
    rows = ((_span(each.start_s, each.end_s), each.title, each.measures, each.rule) for each in findings)
    return table(("Time (min:s)", "What", "Size", "Rule"), rows, (13, 18, 26, 43))


def _summary(report: Report) -> list[Any]:
    result = report.result
    figures = ((name, *words) for name, words in review.headline(result).items())
    false_pct, doubtful_pct = (100 * mask.mean() for mask in (result.quality.false_signal, result.quality.acceptable))
    quality = (
        f"Bad: {result.bad_pct:.1f} % (false signal: {false_pct:.1f} %). Doubtful, and kept: {doubtful_pct:.1f} %."
    )
    usable = (
        f"Usable {each.length_s // 60}-minute windows: {each.usable.sum()} of {len(each.usable)}."
        for each in result.windows.values()
    )
    patterns = review.patterns_of(result)
    return [
        *heading("Summary"),
        table(("Measure", "Value", "What it is"), figures, (25, 12, 63)),
        *heading("Quality"),
        text(" ".join((quality, *usable))),
        *(text(f"⚠ {warning}") for warning in result.warnings),
        *heading("Patterns"),
        text(review.overall(result)),
        *([_finding_table(patterns)] if patterns else []),
    ]


def _findings(report: Report) -> list[Any]:
    events = review.events_of(report.result)
    story = [*heading("Events"), _finding_table(events) if events else text("None was found.")]
    if report.remarks:
        rows = ((_span(each.edit.start_s, each.edit.end_s), each.author, each.wording) for each in report.remarks)
        story += [*heading("Edits and notes"), table(("Time (min:s)", "By", "What"), rows, (13, 18, 69))]
    return story


def _features(result: CtgResult) -> list[Any]:
    rows = (
        (FEATURES[name].label, FEATURES[name].with_unit(value), result.missing.get(name, FEATURES[name].meaning))
        for name, value in result.features.items()
    )
    return [
        *heading("Features"),
        table(("Feature", "Value", "What it is, or why it is missing"), rows, (28, 12, 60)),
    ]


def _method(report: Report) -> list[Any]:
    result = report.result
    version = f"CTG method version {CTG.version}; input {result.input_hash[:12]}. Made {report.made}."
    return [*heading("Method"), text(version), text(wording.settings_text(result.settings, every=True) + ".")]
