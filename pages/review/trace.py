"""The trace and its controls. `assets/trace.js` draws, pages and zooms it.

It is not a `dcc.Graph`, which draws a chart a second time after every pan.
"""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Input, Output, State, callback, clientside_callback, dcc, html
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
from perinata.workspace.schema import Json, Recording, new_id

USUAL_FEATURE = "stv_ms"

_WINDOWED = [name for name, feature in OF_CTG.items() if feature.window]
_SCALES = {"fit": "Fit to the screen"} | {name: paper.label for name, paper in PAPERS.items()}
_FIRST_VIEW_MIN = 30


def layout(recording: Recording, result: CtgResult, query: Mapping[str, Any]) -> html.Div:
    feature = address.choice(query, "along", _WINDOWED, USUAL_FEATURE)
    scale = address.choice(query, "paper", _SCALES, address.choice(session, "paper", _SCALES, "fit"))
    figure = _figure(recording, result, _asked_view(result, query), feature, scale)
    above = [
        _select("paper", "Scale", widgets.options(_SCALES), scale, 205),
        widgets.moves("data-move", {"page": "30 min"}),
    ]
    below = [
        dmc.Switch(id="selecting", label="Select a stretch", checked=False),
        html.Span("Move by dragging or with ← →; zoom with Shift and a drag, or with + −.", className="aside push"),
        _select("along", "Feature along the trace", widgets.feature_options(_WINDOWED), feature, 260),
        save_button("trace", "picture"),
    ]
    named: dict[str, Any] = {"role": "figure", "aria-label": "The CTG trace"}
    figure["place"] = f"trace-plot-{new_id()}"
    plot = html.Div(id=figure["place"], style={"height": figure["layout"]["height"]})
    return html.Div(
        [
            html.Div([ctg_summary.headline(result), dmc.Group(above, gap="xs", ml="auto")], className="toolbar"),
            html.Div([plot, html.Div(html.Div(), id="trace-cover")], id="trace", **named),
            html.Div([html.Img(src=overview_image(result), alt="The whole recording"), html.Div()], id="overview"),
            html.Div(below, className="toolbar under-trace"),
            dcc.Store(id="trace-figure", data=figure),
            dcc.Store(id="trace-place", data=figure["place"]),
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
    Output("trace-figure", "data"),
    Input("along", "value"),
    Input("paper", "value"),
    State("trace-place", "data"),
    OPEN,
    prevent_initial_call=True,
)
def redraw(feature: str, scale: str, place: str, opened: Json) -> Figure:
    session["paper"] = scale if scale in _SCALES else None
    result = result_in(opened)
    return _figure(recording_in(opened), result, first_view(result), feature, scale) | {"place": place}


@callback(Output("trace-points", "data"), Input("trace-detail", "data"), OPEN, prevent_initial_call=True)
def refine(view: View, opened: Json) -> Any:
    return curve_points(result_in(opened), view)
