"""The searchable, sortable list of recordings."""

from typing import Any

from dash_ag_grid import AgGrid

_NUMBER = {"type": "rightAligned", "filter": "agNumberColumnFilter", "cellDataType": "number"}
_COLUMNS: list[dict[str, Any]] = [
    {"field": "name", "headerName": "Recording", "cellRenderer": "RecordingLink", "flex": 3, "minWidth": 285}
    | {"comparator": {"function": "naturalOrder"}},
    {"field": "kind", "headerName": "Kind", "minWidth": 90},
    {"field": "subject", "headerName": "Subject", "comparator": {"function": "naturalOrder"}},
    {
        "field": "weeks",
        "headerName": "Age (weeks)",
        "headerTooltip": "Gestational or, after birth, postmenstrual",
        "valueFormatter": {"function": "params.data.gestation"},
    }
    | {"getQuickFilterText": {"function": "params.data.gestation"}, **_NUMBER},
    {"field": "sex", "headerName": "Sex", "minWidth": 85},
    {"field": "mother_years", "headerName": "Maternal age", "minWidth": 115, **_NUMBER},
    {"field": "minutes", "headerName": "Length (min)", **_NUMBER},
    {"field": "bad_pct", "headerName": "Bad signal (%)", "minWidth": 125, **_NUMBER},
    {"field": "seen_by", "headerName": "Seen by"},
    {"field": "added", "headerName": "Added", "minWidth": 165, "getQuickFilterText": {"function": "''"}},
]


def recording_grid(name: str) -> AgGrid:
    return AgGrid(
        id=name,
        columnDefs=_COLUMNS,
        getRowId="params.data.id",
        defaultColDef={"flex": 1, "minWidth": 105, "filter": True, "cellDataType": "text", "wrapHeaderText": True},
        dashGridOptions={
            "rowSelection": {"mode": "multiRow", "selectAll": "filtered"},
            "rowHeight": 36,
            "animateRows": False,
            "enableCellTextSelection": True,
            "localeText": {"noMatchingRows": "No recording matches.", "noRowsToShow": "No recording matches."},
        },
        style={"height": "max(calc(100vh - 215px), 320px)"},
    )
