"""A chart on a page."""

from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from perinata.components.figures.style import Figure

CONFIG: Any = {"displayModeBar": False, "showSendToCloud": False, "doubleClick": "reset", "showTips": False}


def graph(name: str, figure: Figure, description: str, *, offer_data: bool = True) -> html.Div:
    size = {"height": figure["layout"]["height"]}
    look = "true-colour" if figure["layout"]["meta"].get("true_colour") else ""
    drawn = dcc.Graph(id=name, figure=figure, config=CONFIG, responsive=True, style=size, className=look)
    buttons = [
        save_button(name, "picture"),
        save_button(name, "SVG"),
        save_button(name, "data") if offer_data else None,
    ]
    named: dict[str, Any] = {"role": "figure", "aria-label": description}
    return html.Div([drawn, html.Div(buttons, className="chart-buttons")], **named)


def save_button(chart: str, what: str) -> dmc.Button:
    """`assets/charts.js` works it."""
    return dmc.Button(f"Save {what}", variant="subtle", size="compact-xs", **{"data-save": what, "data-chart": chart})
