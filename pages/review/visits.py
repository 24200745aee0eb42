"""A pregnancy's recordings, as trends over gestational age."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, callback, html

from perinata.components import widgets
from perinata.components.figures.curves import trend_figure
from perinata.components.graph import graph
from perinata.core.catalogue import OF_CTG
from perinata.core.metadata import GESTATIONAL_AGE
from perinata.core.wording import counted, field_text
from perinata.pages import address
from perinata.pages.job_panel import JobPanel
from perinata.pages.review.opened import OPEN, cached_in, recording_in
from perinata.server.context import asker
from perinata.workspace import reviews
from perinata.workspace.schema import Json, Recording

JOB = JobPanel("visits", reviews.analyse_visits)

_USUAL = ("baseline_bpm", "stv_epoch_ms", "n_acc_large_per_h")


def layout(recording: Recording, query: Mapping[str, Any]) -> Any:
    if len(reviews.visits_of(*asker(), recording)) < 2:
        how = "Under Edit, give a pregnancy's recordings the same subject. They must be all private or all shared."
        return widgets.empty_state("No other visit", how)
    select = dmc.Select(
        id="trend",
        label="A further feature",
        data=widgets.feature_options(OF_CTG),
        value=address.choice(query, "trend", OF_CTG, "sampen"),
        searchable=True,
        clearSearchOnFocus=True,
        maw=400,
    )
    return html.Div([select, JOB.signal(), html.Div(id="visits")])


address.keep_in_address(trend="trend")


@callback(Output("visits", "children"), Input("trend", "value"), JOB.done, OPEN)
def show(further: str, _: object, opened: Json) -> Any:
    recording = recording_in(opened)
    visits = reviews.visits_of(*asker(), recording)
    results = {visit.id: result for visit in visits if (result := cached_in(opened | {"recording": visit.id}))}
    if len(results) < len(visits):
        return JOB.running(opened)

    features = [OF_CTG[name] for name in dict.fromkeys((*_USUAL, further))]
    dated = [visit for visit in visits if visit.fields.get(GESTATIONAL_AGE)]
    marked = next((index for index, visit in enumerate(dated) if visit.id == recording.id), None)
    charts = []
    for feature in features * bool(dated):
        points = [(each.name, each.fields[GESTATIONAL_AGE], results[each.id].features[feature.name]) for each in dated]
        figure = trend_figure(feature, points, marked, simulated=recording.simulated)
        charts.append(graph(f"trend-{feature.name}", figure, f"{feature.label} over the visits"))
    rows = (
        [
            widgets.link(visit.name, f"/recordings/{visit.id}?tab=visits"),
            field_text(GESTATIONAL_AGE, visit.fields.get(GESTATIONAL_AGE)) or "–",
            f"{results[visit.id].bad_pct:.0f} %",
            *(feature.with_unit(results[visit.id].features[feature.name]) for feature in features),
        ]
        for visit in visits
    )
    head = ("Recording", "Weeks", "Bad signal", *(feature.label for feature in features))
    undated = len(visits) - len(dated)
    return [
        widgets.cautions([f"Not plotted, for lack of a gestational age: {counted(undated, 'visit')}."] * bool(undated)),
        html.Div(charts, className="side-by-side"),
        widgets.table(head, rows, numeric=range(1, len(head))),
    ]
