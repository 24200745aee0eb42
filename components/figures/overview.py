"""The strip that shows a whole recording. It is a picture: Plotly's range slider redraws every point at each pan."""

from collections.abc import Sequence
from urllib.parse import quote

import numpy as np

from perinata.components.figures.style import GREY, INK, RED
from perinata.core.arrays import Floats, extremes, runs
from perinata.core.ctg.analysis import CtgResult

WIDTH = 1200


def overview_image(result: CtgResult, urgent_s: Sequence[tuple[float, float]] = ()) -> str:
    fhr_bpm = np.where(result.quality.bad, np.nan, result.signals.fhr_bpm)
    curves = {INK: np.interp(fhr_bpm, (50, 200), (78, 2))}
    if result.signals.toco is not None:
        curves[GREY] = np.interp(result.signals.toco, (0, 100), (99, 74))
    kept = {colour: extremes(heights, WIDTH) for colour, heights in curves.items()}
    edges = np.interp(np.reshape(urgent_s, (-1, 2)), (result.start_s, result.duration_s), (0, WIDTH))
    shades = (
        f'<path d="M{left:.1f},0 H{right:.1f} V100 H{left:.1f}" fill="{RED}" opacity="0.25"/>' for left, right in edges
    )
    return strip(*shades, *(strip_line(at / len(fhr_bpm), curves[colour][at], colour) for colour, at in kept.items()))


def strip(*parts: str) -> str:
    """An SVG, as an address."""
    frame = f'xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} 100" preserveAspectRatio="none"'
    return "data:image/svg+xml," + quote(f"<svg {frame}>{''.join(parts)}</svg>", safe=" ,=")


def strip_line(shares: Floats, heights: Floats, colour: str) -> str:
    """Shares of the recording's length, and heights from 0 at the top to 100. A NaN leaves a gap."""
    points = [f"{x:.1f},{y:.1f}" for x, y in zip(shares * WIDTH, heights, strict=True)]
    lines = "".join("M" + " ".join(points[start:end]) for start, end in runs(~np.isnan(heights)))
    return f'<path d="{lines}" fill="none" stroke="{colour}" stroke-width="0.7" vector-effect="non-scaling-stroke"/>'
