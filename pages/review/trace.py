"""The trace and its controls. `assets/trace.js` draws, pages and zooms it.

It is not a `dcc.Graph`, which draws a chart a second time after every pan.
"""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Input, Output, callback, clientside_callback, dcc, html
from flask import session

from perinata.components import ctg_summary, widgets
from perinata.components.figures.overview import overview_image
from perinata.components.figures.style import Figure
from perinata.components.figures.trace import View, curve_points, trace_figure
from perinata.components.graph import CONFIG, save_button
from perinata.core.catalogue import OF_CTG
from perinata.core.ctg.analysis import CtgResult
from perinata.core.ctg.paper import PAPERS
from perinata.core.metadata import parse_number
from perinata.pages import address
from perinata.pages.review.opened import OPEN, recording_in, result_in
from perinata.server.context import workspace
from perinata.workspace import amendments
from perinata.workspace.schema import Json, Recording

USUAL_FEATURE = "stv_ms"

_WINDOWED = [name for name, feature in OF_CTG.items() if feature.window]
_SCALES = {"fit": "Fit to the screen"} | {name: paper.label for name, paper in PAPERS.items()}
_FIRST_VIEW_MIN = 30
_MOVES = {
    "back": ("‹", "Earlier (left arrow)"),
    "forward": ("›", "Later (right arrow)"),
    "out": ("−", "Zoom out (minus)"),
    "in": ("+", "Zoom in (plus)"),
    "page": ("30 min", "Show 30 minutes"),
    "all": ("All", "Show it all"),
}


def layout(recording: Recording, result: CtgResult, query: Mapping[str, Any]) -> html.Div:
    feature = address.choice(query, "along", _WINDOWED, USUAL_FEATURE)
    scale = address.choice(query, "paper", _SCALES, address.choice(session, "paper", _SCALES, "fit"))
    figure = _figure(recording, result, _asked_view(result, query), feature, scale)
    moves = [
        dmc.Button(label, variant="default", size="xs", **{"data-move": move, "aria-label": meaning})
        for move, (label, meaning) in _MOVES.items()
    ]
    above = [_select("paper", "Scale", widgets.options(_SCALES), scale, 205), dmc.ButtonGroup(moves)]
    below = [
        dmc.Switch(id="selecting", label="Select a stretch", checked=False),
        html.Span("Drag the trace or the strip to move; with Shift, drag to zoom.", className="aside push"),
        _select("along", "Feature along the trace", widgets.feature_options(_WINDOWED), feature, 260),
        save_button("trace", "picture"),
    ]
    named: dict[str, Any] = {"role": "figure", "aria-label": "The CTG trace"}
    plot = html.Div(style={"height": figure["layout"]["height"]})
    return html.Div(
        [
            html.Div([ctg_summary.headline(result), dmc.Group(above, gap="xs", ml="auto")], className="toolbar"),
            html.Div([plot, html.Div(html.Div(), id="trace-cover")], id="trace", **named),
            html.Div([html.Img(src=overview_image(result), alt="The whole recording"), html.Div()], id="overview"),
            html.Div(below, className="toolbar under-trace"),
            dcc.Store(id="trace-figure", data=figure),
            dcc.Store(id="trace-detail"),
            dcc.Store(id="trace-points"),
        ]
    )


def first_view(result: CtgResult, minutes: float = _FIRST_VIEW_MIN) -> View:
    return result.start_s / 60, result.start_s / 60 + minutes


def _select(name: str, label: str, options: Any, value: str, width: int) -> dmc.Select:
    return dmc.Select(id=name, data=options, value=value, w=width, size="xs", **{"aria-label": label})


def _figure(recording: Recording, result: CtgResult, view: View, feature: str, scale: str) -> Figure:
    remarks = amendments.remarks(workspace(), recording)
    figure = trace_figure(
        result, view, OF_CTG[feature], simulated=recording.simulated, paper=PAPERS.get(scale), remarks=remarks
    )
    return figure | {"config": CONFIG}


def _asked_view(result: CtgResult, query: Mapping[str, Any]) -> View:
    start, end = (parse_number(str(query.get(name))) for name in ("from", "to"))
    if start is not None and end is not None and start < min(end, result.duration_s / 60) and end > result.start_s / 60:
        return start, end
    return first_view(result)


address.keep_in_address(along="along", paper="paper")
clientside_callback(ClientsideFunction("trace", "draw"), Output("trace-detail", "data"), Input("trace-figure", "data"))
clientside_callback(ClientsideFunction("trace", "refine"), Input("trace-points", "data"), prevent_initial_call=True)


@callback(
    Output("trace-figure", "data"), Input("along", "value"), Input("paper", "value"), OPEN, prevent_initial_call=True
)
def redraw(feature: str, scale: str, opened: Json) -> Figure:
    session["paper"] = scale if scale in _SCALES else None
    result = result_in(opened)
    return _figure(recording_in(opened), result, first_view(result), feature, scale)


@callback(Output("trace-points", "data"), Input("trace-detail", "data"), OPEN, prevent_initial_call=True)
def refine(view: View, opened: Json) -> Any:
    return curve_points(result_in(opened), view)
