"""The searchable, sortable list of recordings."""

from typing import Any

from dash_ag_grid import AgGrid

_NUMBER = {"type": "rightAligned", "filter": "agNumberColumnFilter", "cellDataType": "number"}
_DESCENDING = {"sortingOrder": ["desc", "asc", None]}
_TWO_LINES = {"cellClass": "two-lines"}
_COLUMNS: list[dict[str, Any]] = [
    {"field": "name", "headerName": "Recording", "cellRenderer": "RecordingLink", "flex": 2, "minWidth": 205}
    | {"comparator": {"function": "naturalOrder"}, "tooltipField": "name"},
    {"field": "kind", "headerName": "Kind", "minWidth": 145},
    {"field": "date", "headerName": "Date", "minWidth": 130, **_DESCENDING},
    {"field": "subject", "headerName": "Subject", "comparator": {"function": "naturalOrder"}},
    {
        "field": "weeks",
        "headerName": "Age (weeks)",
        "headerTooltip": "Gestational or, after birth, postmenstrual",
        "valueFormatter": {"function": "params.data.gestation"},
        "minWidth": 100,
    }
    | {"getQuickFilterText": {"function": "params.data.gestation"}, **_NUMBER},
    {"field": "verdict", "headerName": "Signal", "minWidth": 85, "comparator": {"function": "bySignal"}} | _DESCENDING,
    {"field": "grade", "headerName": "Class", "cellRenderer": "Grade", "flex": 2, "minWidth": 195}
    | {"headerTooltip": "Click to sort by concern", "tooltipField": "grade"}
    | {"comparator": {"function": "byConcern"}, **_DESCENDING, **_TWO_LINES},
    {"field": "finding", "headerName": "Leading finding", "flex": 2, "minWidth": 165, "tooltipField": "finding"}
    | _TWO_LINES
    | {"cellClassRules": {"urgent": "params.data.urgent"}, "comparator": {"function": "byConcern"}, **_DESCENDING},
    {"field": "reviewed", "headerName": "Reviewed", "flex": 2, "minWidth": 140, "tooltipField": "reviewed"}
    | {"comparator": {"function": "bySignature"}, **_DESCENDING, **_TWO_LINES},
    {"field": "minutes", "headerName": "Length (min)", **_NUMBER},
    {"field": "bad_pct", "headerName": "Bad signal (%)", "minWidth": 125, **_NUMBER},
    {"field": "sex", "headerName": "Sex", "minWidth": 85},
    {"field": "mother_years", "headerName": "Maternal age", "minWidth": 115, **_NUMBER},
    {"field": "seen_by", "headerName": "Seen by"},
    {"field": "added", "headerName": "Added", "minWidth": 165, "getQuickFilterText": {"function": "''"}},
]


def recording_grid(name: str) -> AgGrid:
    return AgGrid(
        id=name,
        columnDefs=_COLUMNS,
        className="recordings",
        getRowId="params.data.id",
        defaultColDef={"flex": 1, "minWidth": 105, "filter": True, "cellDataType": "text", "wrapHeaderText": True},
        dashGridOptions={
            "rowSelection": {"mode": "multiRow", "selectAll": "filtered"},
            "rowHeight": 38,
            "tooltipShowDelay": 500,
            "animateRows": False,
            "suppressColumnVirtualisation": True,  # or a row's name would be gone for a screen reader once scrolled by
            "enableCellTextSelection": True,
            "localeText": {"noMatchingRows": "No recording matches.", "noRowsToShow": "No recording matches."},
        },
        style={"height": "max(calc(100vh - 215px), 320px)"},
    )
