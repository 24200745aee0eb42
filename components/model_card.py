"""What a model is, where it came from, and how far it holds."""

from dataclasses import asdict
from typing import Any

import numpy as np
from dash import html

from perinata.components import widgets
from perinata.components.model_findings import paper_note
from perinata.components.model_scores import auc_text, share_text
from perinata.core.catalogue import describe
from perinata.core.ctg.settings import CtgSettings
from perinata.core.feature import format_number
from perinata.core.learning.kinds import KINDS
from perinata.core.learning.model import Model
from perinata.core.learning.recipe import BALANCES, IMPUTATIONS, RANKINGS, SCALINGS, TUNINGS
from perinata.core.learning.studies import STUDIES
from perinata.core.wording import class_counts, counted, settings_text


def card(model: Model, cohort_id: str | None) -> html.Div:
    facts = widgets.table(("About", "This model"), _facts(model, cohort_id).items())
    used = {model.inputs[column] for column in model.choices.columns}
    rows = (
        [
            describe(name).title + " (eliminated)" * (model.recipe.elimination != "none" and name not in used),
            f"{format_number(np.nanmin(values))} to {format_number(np.nanmax(values))}",
            share_text(np.isnan(values).mean()),
        ]
        for name, values in zip(model.inputs, model.values.T, strict=True)
    )
    inputs = widgets.table(("Input", "Range in training", "Missing"), rows, numeric=[1, 2])
    limits = widgets.section("Limits", html.Ul([html.Li(sentence) for sentence in _limits(model)]))
    return html.Div([html.Div([facts, paper_note(model.card.study), limits]), inputs], className="side-by-side")


def _facts(model: Model, cohort_id: str | None) -> dict[str, Any]:
    about, recipe, rows, scores = model.card, model.recipe, model.held_out, asdict(model.scores)
    cohort = about.cohort or "Not named"
    counts = class_counts(zip(model.classes, np.bincount(rows.targets).tolist(), strict=True))
    size = f" ({counted(len(rows.targets), 'row')} of {counted(len(np.unique(rows.subjects)), 'subject')}). {counts}"
    chosen = ", ".join(f"{name} = {value:g}" for name, value in model.choices.parameters.items())
    steps = [
        *["Adjusted for age"] * recipe.adjust_for_age,
        f"Missing values: {IMPUTATIONS[recipe.imputation]}",
        *["Winsorized"] * recipe.winsorize,
        f"Scaling: {SCALINGS[recipe.scaling]}",
        f"Balancing: {BALANCES[recipe.balance]}",
        *([f"Elimination: {RANKINGS[recipe.elimination]}"] if recipe.elimination in RANKINGS else []),
        f"Tuning: {TUNINGS[recipe.tuning]}",
    ]
    analysis = settings_text(CtgSettings.from_dict(about.ctg_settings)) if about.ctg_settings else "Not known"
    return {
        "Predicts": model.label,
        "Trained on": [widgets.link(cohort, f"/cohorts/{cohort_id}") if cohort_id else cohort, size],
        "Gestational age": "{:.1f} to {:.1f} weeks".format(*about.age_range) if about.age_range else "Not known",
        "Analysed with": analysis,
        "Recipe": STUDIES[about.study].label if about.study in STUDIES else about.study,
        "Model": KINDS[recipe.kind].label + f" ({chosen})" * bool(chosen),
        "Steps": ". ".join(steps) + ".",
        "Validation": f"{about.folds} folds that never split a subject, with every step fitted inside them.",
        "Scores": f"AUC {auc_text(scores)}; balanced accuracy {share_text(scores['balanced_accuracy'])}",
        "Seed": recipe.seed,
        "Versions": ", ".join(f"{name} {number}" for name, number in about.versions.items()),
    }


def _limits(model: Model) -> list[str]:
    rivals = model.card.rivals
    return [
        "For research and review. It is not a medical device.",
        "Its scores are from one cohort. Expect less from another hospital, monitor or range of ages.",
        "Its probabilities hold where the classes are as common as in that cohort.",
        *[f"It is one of {rivals} models tried. If it was picked for its score, that score flatters it."]
        * (rivals > 1),
        *model.card.warnings,
    ]
