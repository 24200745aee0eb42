"""The export menu and its job, which any page may hold once."""

from collections.abc import Callable, Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, MATCH, Input, State, callback, no_update

from perinata.components import widgets
from perinata.core.io.export import file_name, marked, table_bytes
from perinata.core.names import plain
from perinata.pages import shell
from perinata.pages.job_panel import JobPanel
from perinata.server.context import asker
from perinata.workspace import downloads, exports
from perinata.workspace.jobs import Task
from perinata.workspace.schema import Json


class FileJob(JobPanel):
    """Its task leaves a file with `downloads.keep`, which the browser then saves."""

    def __init__(self, name: str, task: Task) -> None:
        super().__init__(name, task)
        callback(self.done, prevent_initial_call=True)(self._hand_over)

    def _hand_over(self, done: Json | None) -> None:
        if done:
            shell.download(*downloads.collect(*asker(), done["export"]))


JOB = FileJob("export", exports.export)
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


def offered(page: str, job: FileJob, *states: State) -> Callable[[Callable[..., Json]], None]:
    """Decorates the function that says, from the chosen table and these states, what the job is to export."""

    def register(about: Callable[..., Json]) -> None:
        items, coded = (
            Input({"export": page, "table": ALL, "suffix": ALL}, "n_clicks"),
            State("pseudonymize", "checked", allow_optional=True),
        )

        @callback(job.slot, items, coded, *states, prevent_initial_call=True)
        def export(_: object, coded: bool | None, *values: object) -> Any:
            if not (table := widgets.clicked("table")):
                return no_update
            asked = {"table": table, "suffix": widgets.clicked("suffix"), "pseudonymized": bool(coded)}
            return job.running(about(table, *values) | asked)

    return register


@callback(
    Input({"save-table": MATCH, "suffix": ALL}, "n_clicks"),
    State({"save-table": MATCH}, "data"),
    prevent_initial_call=True,
)
def save_table(_: object, table: Json) -> None:
    """The buttons of a `result_table`."""
    if suffix := widgets.clicked("suffix"):
        rows, simulated = [dict(zip(table["head"], row, strict=True)) for row in table["rows"]], table["simulated"]
        name = "-".join(plain(widgets.clicked("save-table") or "").split()[:6]) + suffix
        shell.download(file_name(name, simulated=simulated), table_bytes(marked(rows, simulated=simulated), suffix))
