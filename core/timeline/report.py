"""A timeline as a PDF."""

import math
from typing import Any

from reportlab.graphics.shapes import Circle, Drawing, Line, Rect, String
from reportlab.lib.colors import HexColor, white

from perinata.core import pdf
from perinata.core.feature import format_number
from perinata.core.timeline.shape import STAGES, Timeline

_INK, _PALE, _GRID = HexColor("#1864ab"), HexColor("#bcd4ec"), HexColor("#dddddd")
_LEFT, _AXIS, _LANE, _BREAK, _LATER = 120, 30, 28, 16, 110


def report_bytes(timeline: Timeline, made: str) -> bytes:
    pages = pdf.Pages("Timeline", f"Subject {timeline.subject}", f"Timeline, made {made}", timeline.simulated)
    rows = [("", "In pregnancy", use.title, use.source, use.finding) for use in timeline.uses]
    for number, each in enumerate(timeline.moments, 1):
        lines = [*each.findings, *(f"⚠ {warning}" for warning in each.warnings)]
        rows.append((str(number), each.when, each.stage, each.source, "\n".join(lines)))
    table = pdf.table(("No.", "When", "What", "Source", "Findings"), rows, (5, 15, 8, 20, 52))
    return pages.filled([_drawing(timeline, pages.room[0]), table, *map(pdf.text, timeline.notes)])


def _drawing(timeline: Timeline, width: float) -> Drawing:
    stages = [stage for stage in STAGES if any(each.stage == stage for _, _, each in timeline.placed())]
    top = _AXIS + _LANE * (len(timeline.uses) + len(stages))
    drawing, spans = Drawing(width, top + 6), timeline.spans()
    end = width - (_BREAK + _LATER) * (len(spans) - 1)

    def x_of(weeks: float) -> float:
        (low, high), (left, right) = (
            (spans[0], (_LEFT, end)) if weeks <= spans[0][1] else (spans[1], (end + _BREAK, width))
        )
        return left + (right - left) * (weeks - low) / (high - low)

    def write(x: float, y: float, words: str, **style: Any) -> None:
        drawing.add(String(x, y, words, fontName=pdf.FONT, fontSize=7, **style))

    first, last = spans[0]
    ticks: dict[float, str] = {weeks: str(weeks) for weeks in range(math.ceil(first / 4) * 4, math.floor(last), 4)}
    for weeks, label in (ticks | {weeks: each.when for _, weeks, each in timeline.placed() if weeks > last}).items():
        drawing.add(Line(x_of(weeks), _AXIS, x_of(weeks), top, strokeColor=_GRID))
        write(x_of(weeks), _AXIS - 9, label, textAnchor="middle")
    write((_LEFT + end) / 2, _AXIS - 21, "Weeks since the last menstrual period", textAnchor="middle")
    for lane, use in enumerate(timeline.uses, 1):
        floor, most = top - lane * _LANE + 2, max(filter(None, use.amounts), default=0)
        write(0, floor + 13, f"{use.title} (pale: imputed)")
        write(0, floor + 4, f"up to {format_number(most)} {use.unit}")
        for week, amount, imputed in zip(use.weeks, use.amounts, use.imputed, strict=True):
            if amount is not None:
                size = (0.85 * (x_of(week + 1) - x_of(week)), 0.6 + (_LANE - 6) * amount / (most or 1))
                drawing.add(Rect(x_of(week), floor, *size, fillColor=_PALE if imputed else _INK, strokeColor=None))
    heights = {stage: top - (len(timeline.uses) + lane + 0.5) * _LANE for lane, stage in enumerate(stages)}
    for stage, y in heights.items():
        write(0, y - 2, stage)
    for number, at_weeks, moment in timeline.placed():
        drawing.add(Circle(x_of(at_weeks), heights[moment.stage], 7, fillColor=_INK, strokeColor=white))
        write(x_of(at_weeks), heights[moment.stage] - 2.5, str(number), textAnchor="middle", fillColor=white)
    return drawing
