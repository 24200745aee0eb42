"""A subject's timeline."""

from typing import Any

from perinata.components.figures.style import BLUE, GREY, PURPLE, Figure, as_text, chart
from perinata.core.timeline.shape import BIRTH, STAGES, Timeline

_LANE_PX, _USE_PX, _GAP_PX = 38, 62, 10


def timeline_figure(timeline: Timeline) -> Figure:
    """Each point's `customdata` is the address of its source."""
    placed, spans = timeline.placed(), timeline.spans()
    stages = [stage for stage in STAGES if any(each.stage == stage for _, _, each in placed)]
    lanes_px = _LANE_PX * max(len(stages), 1)
    height_px = lanes_px + (_USE_PX + _GAP_PX) * len(timeline.uses)
    lanes = {"tickvals": list(range(len(stages))), "ticktext": stages, "range": [len(stages) - 0.5, -0.5]}
    layout: dict[str, Any] = {"yaxis": lanes | {"domain": [0, lanes_px / height_px], "fixedrange": True}}
    traces: list[dict[str, Any]] = []
    for place, (low, high) in enumerate(spans):
        own = [each for each in placed if low <= each[1] <= high]
        early = {"title": "Weeks since the last menstrual period", "domain": [0, 0.83 if len(spans) > 1 else 1]}
        later = {"tickvals": [each[1] for each in own], "ticktext": [each[2].when for each in own], "domain": [0.86, 1]}
        layout[f"xaxis{place + 1}"] = (later if place else early) | {"range": [low, high], "anchor": "y"}
        traces.append(
            {
                "name": "Recordings and milestones",
                "xaxis": f"x{place + 1}",
                "x": [weeks for _, weeks, _ in own],
                "y": [stages.index(each.stage) for _, _, each in own],
                "mode": "markers+text",
                "text": [str(number) for number, _, _ in own],
                "textfont": {"color": "white"},
                "marker": {"size": 22, "color": BLUE, "line": {"color": "white", "width": 1}},
                "hovertext": [
                    "<br>".join(map(as_text, (each.source, each.when, *each.findings))) for _, _, each in own
                ],
                "hoverinfo": "text",
                "customdata": [each.address for _, _, each in own],
            }
        )
    for place, use in enumerate(reversed(timeline.uses), 2):
        floor_px = lanes_px + _GAP_PX + (place - 2) * (_USE_PX + _GAP_PX)
        domain = [floor_px / height_px, (floor_px + _USE_PX) / height_px]
        title = f"{use.title}<br>{use.unit.replace(' a week', '')}"
        axis = {
            "title": {"text": title, "font": {"size": 11}},
            "rangemode": "nonnegative",
            "nticks": 3,
            "fixedrange": True,
        }
        layout[f"yaxis{place}"] = axis | {"domain": domain}
        traces.append(
            {
                "type": "bar",
                "name": use.title,
                "yaxis": f"y{place}",
                "x": [week + 0.5 for week in use.weeks],
                "y": use.amounts,
                "marker": {"color": PURPLE, "pattern": {"shape": ["/" * each for each in use.imputed], "size": 5}},
                "hovertemplate": f"%{{y:.1f}} {use.unit}<extra></extra>",
                "customdata": [use.address] * len(use.weeks),
            }
        )
    line = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "line": {"color": GREY, "dash": "dot"}}
    births = [line | {"x0": weeks, "x1": weeks} for _, weeks, each in placed if each.stage == BIRTH]
    margin = {"t": 8, "b": 44, "l": 70}
    return chart(
        traces,
        simulated=timeline.simulated,
        height=height_px + 52,
        margin=margin,
        showlegend=False,
        shapes=births,
        **layout,
    )
