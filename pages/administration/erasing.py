"""Finding all that is held of one subject, and erasing it."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, dcc, html, no_update

from perinata.components import widgets
from perinata.core.wording import counted
from perinata.pages.job_panel import JobPanel
from perinata.server.context import asker
from perinata.workspace import erasure
from perinata.workspace.schema import Json, new_id

JOB = JobPanel("erase", erasure.erase)


def layout() -> list[Any]:
    search = [
        dmc.TextInput(id="erased-subject", label="Subject's code", value=""),
        dmc.Button("Find", id="find-subject"),
    ]
    return [
        widgets.aside(
            "Erasing cannot be undone. It also empties the cache, and with it everyone's unsaved drafts of cohorts. "
            "Backups, and files that were exported, still hold the subject."
        ),
        dmc.Group(search, align="end"),
        html.Div(id="subject-holdings"),
        JOB.place(),
    ]


@callback(
    Output("subject-holdings", "children"),
    Input("find-subject", "n_clicks"),
    Input("erased-subject", "n_submit"),
    State("erased-subject", "value"),
    prevent_initial_call=True,
)
def find(_: object, __: object, subject: str) -> Any:
    if not (holdings := erasure.holdings(*asker(), subject)):
        return widgets.aside(f"Nothing is held of the subject “{subject}”.")
    ticks = [dmc.Checkbox(label=f"{each.name} ({each.project}): {each.fate}", value=each.id) for each in holdings]
    several = ["The code is used in several projects, and may be another person's in some. Untick those."]
    parts = [
        widgets.cautions(several * (len({each.project for each in holdings}) > 1)),
        dmc.CheckboxGroup(dmc.Stack(ticks, gap="xs", my="sm"), id="erased-items", value=[each.id for each in holdings]),
        dmc.Button("Erase for good", id="erase-subject", color="red.9"),
        dcc.Store(id="found-subject", data=subject),
    ]
    return html.Div(parts, key=new_id())


@callback(
    JOB.slot,
    Input("erase-subject", "n_clicks"),
    State("found-subject", "data"),
    State("erased-items", "value"),
    prevent_initial_call=True,
)
def start(clicks: int | None, subject: str, item_ids: list[str]) -> Any:
    return JOB.running(erasure.request_for(*asker(), subject, item_ids)) if clicks else no_update


@callback(Output("subject-holdings", "children", allow_duplicate=True), JOB.done, prevent_initial_call=True)
def report(done: Json | None) -> Any:
    return html.P(f"Erased from {counted(done['count'], 'item')}.", role="status") if done else no_update
