"""A model's probability for the open recording, and what it is made of."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, clientside_callback, dcc, html, set_props

from perinata.components import widgets
from perinata.components.figures.explanations import waterfall_figure, what_if_figure
from perinata.components.graph import graph
from perinata.core.catalogue import OF_CTG, describe
from perinata.core.cohort.labels import MOST_CLASSES
from perinata.core.learning.prediction import Prediction
from perinata.core.learning.studies import model_title
from perinata.core.wording import percent, settings_text
from perinata.pages import address, shell
from perinata.pages.job_panel import JobPanel
from perinata.pages.review.opened import OPEN, recording_in
from perinata.server.context import asker, workspace
from perinata.workspace import access, predictions
from perinata.workspace.schema import Json, Recording, Training, new_id

JOB = JobPanel("prediction", predictions.predict)


def layout(recording: Recording, query: Mapping[str, Any]) -> html.Div:
    trainings = [each for each in access.newest_first(*asker(), Training) if _takes_recordings(each)]
    if not trainings:
        sentence = "Train one on a cohort's page, and its prediction for this recording will be here."
        return widgets.empty_state("No model yet", sentence, widgets.link_button("Go to the cohorts", "/cohorts"))
    trainings.sort(key=lambda training: training.simulated != recording.simulated)
    names = {
        f"{training.id}.{kind}": _name(training, kind)
        for training in trainings
        for kind in sorted(training.report["scores"], key=lambda kind: kind != training.report["best"])
    }
    chosen = address.choice(query, "model", names, next(iter(names)))
    select = dmc.Select(id="model", label="Model", data=widgets.options(names), value=chosen, maw=760)
    stores = [dcc.Store(id="clicked-feature"), dcc.Store(id="asked-feature", data=query.get("if"))]
    return html.Div([select, JOB.signal(), *stores, html.Div(id="prediction")])


def _takes_recordings(training: Training) -> bool:
    return bool(training.report["scores"]) and any(name in OF_CTG for name in training.report["inputs"])


def _name(training: Training, kind: str) -> str:
    auc = training.report["scores"][kind]["auc"]
    return f"{training.name}: {model_title(kind)}, AUC {auc:.2f}{' (simulated)' * training.simulated}"


address.keep_in_address(model="model", **{"if": "what-if-feature"})


def _opened(model: str, opened: Json) -> tuple[Recording, Training, str]:
    training_id, _, kind = model.partition(".")
    return recording_in(opened), access.get(*asker(), Training, training_id), kind


def _shown_classes(predicted: Prediction) -> list[str]:
    classes = list(predicted.probabilities)
    return classes[1:] if len(classes) == 2 else classes


@callback(Output("prediction", "children"), Input("model", "value"), JOB.done, OPEN, State("asked-feature", "data"))
def show(model: str, _: object, opened: Json, asked: object) -> Any:
    recording, training, kind = _opened(model, opened)
    if (predicted := predictions.cached_prediction(workspace(), recording, training, kind)) is None:
        return JOB.running({"recording": recording.id, "training": training.id, "kind": kind})

    classes, simulated = _shown_classes(predicted), training.simulated or recording.simulated
    charts = [
        graph(f"waterfall-{index}", waterfall_figure(predicted, name, simulated=simulated), f"Why {name}")
        for index, name in enumerate(classes)
    ]
    how = (
        "Each bar is a feature's SHAP value: how many percentage points it adds to the probability, or takes away. "
        "It explains the model, not the cause of the outcome. Click a bar to see the windows behind its value."
    )
    shares = predicted.contributions[classes[-1]]
    features = {name: describe(name).label for name in sorted(shares, key=lambda name: -abs(shares[name]))}
    what_if = dmc.Select(
        id="what-if-feature",
        label="If this value were different",
        description="All the others are held, though in a fetus related features move together.",
        data=widgets.options(features),
        value=address.choice({"if": asked}, "if", features, next(iter(features))),
        searchable=True,
        maw=480,
    )
    summary = [*_summary(predicted, training, kind), widgets.cautions(predicted.warnings)]
    explanation = [widgets.aside(how), *charts, what_if, html.Div(id="what-if")]
    return html.Div([html.Div(summary), html.Div(explanation)], className="side-by-side narrow-first")


@callback(Output("what-if", "children"), Input("what-if-feature", "value"), State("model", "value"), OPEN)
def show_what_if(name: str, model: str, opened: Json) -> Any:
    recording, training, kind = _opened(model, opened)
    explained = predictions.cached_explanation(workspace(), recording, training, kind)
    if explained is None or name not in explained[1]:
        return None
    (predicted, curves), simulated = explained, training.simulated or recording.simulated
    figure = what_if_figure(predicted, name, curves[name], _shown_classes(predicted), simulated=simulated)
    return graph("what-if-chart", figure, "The probability at other values")


def follow_click(click: Json | None) -> None:
    if not click or not (name := click["points"][0].get("customdata")):
        return
    set_props("what-if-feature", {"value": name})
    if describe(name).window:
        set_props("along", {"value": name})
        set_props("clicked-feature", {"data": new_id()})
    else:
        shell.notify(f"{describe(name).label} is not a mean over windows, so the trace has none to show for it.")


for _index in range(MOST_CLASSES):
    callback(Input(f"waterfall-{_index}", "clickData"), prevent_initial_call=True)(follow_click)
clientside_callback(
    "clicked => { if (clicked) window.scrollTo({top: 0, behavior: 'smooth'}); }", Input("clicked-feature", "data")
)


def _summary(predicted: Prediction, training: Training, kind: str) -> list[Any]:
    report = training.report
    counts = dict(report["classes"])
    parts: list[Any] = [widgets.simulated_badge() if training.simulated else None]
    for name in _shown_classes(predicted):
        parts.append(widgets.figures({f"Probability of {name}": percent(predicted.probabilities[name])}, large=True))
        share = f"In the training cohort, {percent(counts[name] / sum(counts.values()))} were in this class."
        unseen = (
            f" A model that had not seen this recording gave {percent(predicted.held_out[name])}."
            if predicted.held_out
            else ""
        )
        parts.append(html.P([share, html.Strong(unseen)]))
    scores = report["scores"][kind]
    low, high = scores["auc_interval"]
    skill = f"On unseen subjects its AUC was {scores['auc']:.2f} ({low:.2f} to {high:.2f}). "
    settings = f" Analysed with: {settings_text(predictions.settings_of(training))}."
    about = widgets.link("About this model.", f"/models/{training.id}?tab=card&model={kind}")
    return [*parts, widgets.aside([skill, about, settings])]
