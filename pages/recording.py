"""One recording: its trace first, and under it a tab for each way of looking at it."""

from collections.abc import Callable, Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, dcc, html, no_update

from perinata.components import ctg_summary, widgets
from perinata.core.ctg.analysis import CtgResult
from perinata.core.ctg.settings import CtgSettings
from perinata.core.wording import settings_text
from perinata.pages import address, age_view, exporting, prediction_view, reproducing
from perinata.pages.review import compare, curves, details, editing, fields, findings, trace, visits
from perinata.pages.review.editing import ANALYSIS
from perinata.pages.review.opened import OPEN, cached_in, recording_in, result_in
from perinata.workspace import reviews
from perinata.workspace.schema import Json, Recording, new_id

REPORT = exporting.FileJob("report", reviews.make_report)

_Query = Mapping[str, Any]
_TABS: dict[str, tuple[str, Callable[[Recording, Json, _Query], Any]]] = {
    "features": ("Features", lambda _, opened, __: ctg_summary.feature_tables({"Value": result_in(opened)})),
    "events": ("Events", lambda _, opened, __: findings.layout(result_in(opened))),
    "edits": ("Edits and notes", lambda recording, *_: editing.history(recording)),
    "curves": ("Curves", lambda *_: curves.layout()),
    "age": ("Against age", lambda recording, _, query: age_view.for_recording(recording, query)),
    "prediction": ("Prediction", lambda recording, _, query: prediction_view.layout(recording, query)),
    "visits": ("Visits", lambda recording, _, query: visits.layout(recording, query)),
    "compare": ("Compare", lambda recording, _, query: compare.layout(recording, query)),
    "details": ("Details and settings", lambda recording, opened, _: details.layout(recording, result_in(opened))),
}


def layout(item_id: str, settings: str = "{}", **query: Any) -> list[Any]:
    opened = {"recording": item_id, "settings": address.settings_in(settings, CtgSettings).as_dict()}
    recording, result = recording_in(opened), cached_in(opened)
    return [
        fields.header(
            recording,
            widgets.menu("PDF report", [dmc.MenuItem(size, id={"report": size}) for size in ("A4", "Letter")]),
            reproducing.menu("recording"),
            exporting.menu("recording", {"features": "Features", "samples": "Samples"}),
        ),
        exporting.JOB.place(page=item_id),
        REPORT.place(recording=item_id),
        html.Div(ANALYSIS.holding(None if result else ANALYSIS.running(opened)), className="floating"),
        dcc.Store(id="open-recording", data=opened),
        dcc.Store(id="recording-query", data=query),
        dcc.Store(id="removal"),
        html.Div(_body(recording, result, query) if result else None, id="recording-body"),
    ]


def _body(recording: Recording, result: CtgResult, query: _Query) -> html.Div:
    changed = [f"Analysed with: {settings_text(result.settings)}."] * bool(result.settings.changed())
    parts = [
        trace.layout(recording, result, query),
        editing.stretch_bar(),
        widgets.cautions([*changed, *result.warnings]),
        address.tabs("recording-tab", _TABS, query, my="sm"),
        html.Div(id="recording-panel"),
    ]
    # Without a new key, React would hand the last recording's drawing and view on to this one.
    return html.Div(parts, key=new_id())


address.keep_in_address(tab="recording-tab")
address.read_into("recording-query", ANALYSIS.done)


@callback(Output("recording-body", "children"), Input("recording-query", "data"), OPEN, prevent_initial_call=True)
def show_analysed(query: Json, opened: Json) -> Any:
    """After an edit, the page comes back at the view that its address holds."""
    return _body(recording_in(opened), result_in(opened), query)


@callback(
    Output("recording-panel", "children"),
    Input("recording-tab", "value"),
    Input("recording-heading", "children"),  # it changes when the fields are edited
    OPEN,
    State("recording-query", "data"),
)
def show_tab(tab: str, _: object, opened: Json, query: Json) -> Any:
    return _TABS[tab][1](recording_in(opened), opened, query)


@exporting.offered("recording", exporting.JOB, OPEN)
def exported(table: str, opened: Json) -> Json:
    what = {"samples": opened["recording"]} if table == "samples" else {"recordings": [opened["recording"]]}
    return what | {"page": opened["recording"], "settings": opened["settings"]}


@callback(
    REPORT.slot,
    Input({"report": ALL}, "n_clicks"),
    State("paper", "value", allow_optional=True),
    OPEN,
    prevent_initial_call=True,
)
def report(_: object, paper: str | None, opened: Json) -> Any:
    page_size = widgets.clicked("report")
    return REPORT.running(opened | {"paper": paper, "page_size": page_size}) if page_size else no_update


@reproducing.offered(
    "recording", OPEN, *(State(name, "value", allow_optional=True) for name in ("model", "age-cohort", "age-reference"))
)
def shown_result(opened: Json, model: str | None, cohort_id: str | None, healthy: str | None) -> Json:
    """There is a model only on the tab of predictions, and a cohort only on that against age."""
    if cohort_id:
        return {"analysis": "centiles", "recording": opened["recording"], "reference": f"{cohort_id}:{healthy}"}
    if not model:
        return opened | {"analysis": "ctg"}
    training_id, _, kind = model.partition(".")
    return {"analysis": "prediction", "recording": opened["recording"], "training": training_id, "kind": kind}
