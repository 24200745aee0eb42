"""One set of diaries, in several views, or one saved solution."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, callback, clientside_callback, dcc, html

from perinata.components import widgets
from perinata.core.errors import InputError
from perinata.core.wording import local_time
from perinata.pages import address, exporting, reproducing, shell
from perinata.pages.exposure import OPEN, choosing, cluster_views, diary_views, solution
from perinata.pages.job_panel import JobPanel
from perinata.server.context import account, asker
from perinata.workspace import access, diaries, downloads, exposures
from perinata.workspace.exposures import Exposure, NotReadyError
from perinata.workspace.schema import Json, Study

JOB = JobPanel("exposure", exposures.compute)
EXPORT = JobPanel("exposure-export", exposures.export)

_VIEWS = {
    "diaries": diary_views.OVERVIEW,
    "woman": diary_views.ONE_WOMAN,
    "validation": diary_views.VALIDATION,
    "trajectories": cluster_views.TRAJECTORIES,
    "choice": choosing.CHOICE,
    "checks": cluster_views.CHECKS,
    "uncertainty": cluster_views.UNCERTAINTY,
    "crossed": cluster_views.CROSSED,
}
_CONTROLS = {"subject": "exposure-subject", "run": "exposure-run", "other": "exposure-other"}
_TABLES = {"diaries": "Imputed diaries", "clusters": "Each woman's cluster"}


def layout(item_id: str, **query: Any) -> list[Any]:
    study = diaries.get(*asker(), item_id, diaries.DIARIES, diaries.SOLUTION)
    opened = dcc.Store(id="exposure-open", data=study.id)
    if study.kind == diaries.SOLUTION:
        return [opened, *solution.layout(study, _delete_button(study))]
    exposure, view = Exposure(*asker(), study.id), address.choice(query, "view", _VIEWS, "diaries")
    about = f"{study.summary['substance'].capitalize()}, by the {exposure.diaries.step_name}"
    beside = html.Span(f"{about}. Added on {local_time(study.created_utc)}.", className="aside")
    actions = [reproducing.menu("exposure"), exporting.menu("exposure", _TABLES), *_delete_button(study)]
    tabs = dmc.TabsList([dmc.TabsTab(each.label, value=name) for name, each in _VIEWS.items()])
    return [
        opened,
        widgets.heading(study.name, simulated=study.simulated, beside=beside, actions=actions),
        EXPORT.place(study=study.id),
        dmc.Tabs(tabs, id="exposure-view", value=view, mb="xs"),
        *(
            html.Div(each.controls(exposure, query), id=f"exposure-controls-{name}", hidden=name != view)
            for name, each in _VIEWS.items()
        ),
        html.Div(id="exposure-body"),
        dcc.Store(id="exposure-changed"),
        JOB.signal(),
    ]


address.keep_in_address(view="exposure-view", **_CONTROLS)
clientside_callback(
    f"view => {list(_VIEWS)}.map(name => name !== view)",
    [Output(f"exposure-controls-{name}", "hidden") for name in _VIEWS],
    Input("exposure-view", "value"),
)


@callback(
    Output("exposure-body", "children"),
    Input("exposure-view", "value"),
    Input("exposure-changed", "data"),
    JOB.done,
    *(Input(control, "value") for control in _CONTROLS.values()),
    OPEN,
)
def show(view: str, _changed: object, _done: object, *values: Any) -> Any:
    *picked, study_id = values
    try:
        parts = _VIEWS[view].show(Exposure(*asker(), study_id), dict(zip(_CONTROLS, picked, strict=True)))
    except NotReadyError as waiting:
        return JOB.running(waiting.request)
    except InputError as error:
        return widgets.empty_state("This cannot be shown", str(error))
    return html.Div(parts, key=view)


@callback(EXPORT.slot, exporting.clicks("exposure"), OPEN, prevent_initial_call=True)
def export(_: object, study_id: str) -> Any:
    table, suffix = exporting.choice()
    return EXPORT.running({"study": study_id, "table": table, "suffix": suffix})


@callback(EXPORT.done, prevent_initial_call=True)
def hand_over(done: Json | None) -> None:
    if done:
        shell.download(*downloads.collect(*asker(), done["export"]))


def _delete_button(study: Study) -> list[Any]:
    if not access.may_delete(account(), study):
        return []
    question = dmc.Text(f"Delete “{study.name}”? This cannot be undone. What was made from it stays.")
    confirm = dmc.Button("Delete for good", id="exposure-delete", color="red.9", mt="md")
    return [
        dmc.Button("Delete", id="exposure-ask-delete", variant="default"),
        widgets.dialog("exposure-delete-dialog", "Delete", question, confirm, size="md"),
    ]


clientside_callback(
    "clicks => Boolean(clicks)", Output("exposure-delete-dialog", "opened"), Input("exposure-ask-delete", "n_clicks")
)


@callback(Input("exposure-delete", "n_clicks"), OPEN, prevent_initial_call=True)
def delete(clicks: int | None, study_id: str) -> None:
    if clicks:
        diaries.delete(*asker(), study_id)
        shell.go_to("/exposure")


@reproducing.offered("exposure", OPEN)
def shown_result(study_id: str) -> Json:
    return {"analysis": "exposure", "study": study_id}
