"""The export menu and its job, which any page may hold once."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, MATCH, Input, State, callback, ctx
from dash.exceptions import PreventUpdate

from perinata.components import widgets
from perinata.core.io.export import table_bytes
from perinata.core.names import plain
from perinata.pages import shell
from perinata.pages.job_panel import JobPanel
from perinata.server.context import asker
from perinata.workspace import downloads, exports
from perinata.workspace.schema import Json

JOB = JobPanel("export", exports.export)

CODED = State("pseudonymize", "checked", allow_optional=True)

_FORMATS = {".csv": "CSV", ".xlsx": "Excel (XLSX)"}


def menu(page: str, tables: Mapping[str, str]) -> dmc.Menu:
    """`tables` gives a label for each thing that the page exports."""
    items = [
        dmc.MenuItem(f"{label} as {kind}", id={"export": page, "table": table, "suffix": suffix})
        for table, label in tables.items()
        for suffix, kind in _FORMATS.items()
    ]
    coded = dmc.Checkbox(
        id="pseudonymize",
        label="Pseudonymize",
        description="Codes in place of names, ids, dates and text",
        checked=False,
        persistence=True,
        persistence_type="session",
        p="xs",
        attributes={"input": {"role": "menuitemcheckbox"}},
    )
    return widgets.menu("Export", [*items, dmc.MenuDivider(), coded])


def start(request: Json, coded: bool | None) -> Any:
    return JOB.running(request | {"pseudonymized": bool(coded)})


def clicks(page: str) -> Input:
    return Input({"export": page, "table": ALL, "suffix": ALL}, "n_clicks")


def choice() -> tuple[str, str]:
    """The table and the file ending that were clicked."""
    clicked: Any = ctx.triggered_id
    if not clicked or not ctx.triggered[0]["value"]:
        raise PreventUpdate
    return clicked["table"], clicked["suffix"]


@callback(JOB.done, prevent_initial_call=True)
def hand_over(done: Json | None) -> None:
    if done:
        shell.download(*downloads.collect(*asker(), done["export"]))


@callback(
    Input({"save-table": MATCH, "suffix": ALL}, "n_clicks"),
    State({"save-table": MATCH}, "data"),
    prevent_initial_call=True,
)
def save_table(_: object, table: Json) -> None:
    """The buttons of a `result_table`."""
    if suffix := widgets.clicked("suffix"):
        marks = {"simulated": True} if table["simulated"] else {}
        rows = [dict(zip(table["head"], row, strict=True)) | marks for row in table["rows"]]
        name = "-".join(["perinata", *marks, *plain(widgets.clicked("save-table") or "").split()[:6]])
        shell.download(name + suffix, table_bytes(rows, suffix))
