"""What the page of phenotypes shows of a clustering."""

from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import html

from perinata.components import widgets
from perinata.components.figures.phenotypes import INDICES, dendrogram_figure, index_figure, profile_figure
from perinata.components.graph import graph
from perinata.components.result_table import result_table
from perinata.core.cohort.frame import Frame
from perinata.core.phenotypes import chance, study
from perinata.core.phenotypes.clustering import Partition
from perinata.core.phenotypes.cutting import METHODS
from perinata.core.phenotypes.study import Phenotypes

_MEANINGS = (
    "Connectivity counts the near neighbours that fall in different groups. The silhouette, from −1 to 1, is how much "
    "nearer a row is to its own group than to the next. The Dunn index is the narrowest gap over the widest group."
)


def comparison(found: Phenotypes, chosen: Partition, *, simulated: bool) -> list[Any]:
    charts = [
        graph(f"phenotype-{index}", index_figure(found.comparison, index, chosen, simulated=simulated), label)
        for index, label in INDICES.items()
    ]
    rows = [
        {"Method": METHODS[each.method], "Groups": each.groups}
        | {index.title(): getattr(each.indices, index) for index in INDICES}
        | {"Sizes": ", ".join(map(str, each.sizes))}
        for each in found.comparison.partitions
    ]
    p = found.groups_p(chosen)
    return [
        widgets.cautions(chance.doubts(p)) or dmc.Text(chance.verdict(p), fw=600, mt="sm"),
        widgets.cautions(chosen.warnings),
        widgets.aside(_MEANINGS),
        dmc.SimpleGrid(charts, cols={"base": 1, "md": 3}),
        widgets.folded("As a table", result_table("Clusterings", rows, simulated=simulated)),
    ]


def groups(frame: Frame, found: Phenotypes, chosen: Partition, names: Sequence[str]) -> list[Any]:
    simulated = frame.simulated
    tree = widgets.empty_state("No dendrogram", "k-means builds no tree. Choose a linkage to see one.")
    if (merges := found.comparison.trees.get(chosen.method)) is not None:
        tree = graph("phenotype-tree", dendrogram_figure(merges, chosen, names, simulated=simulated), "The dendrogram")
    titles = [frame[name].title if name in frame.columns else name for name in found.scores.names]
    profiles = profile_figure(found.scores.points, titles, chosen, names, simulated=simulated)
    report = study.differences(frame, study.groups_column(found, chosen, names))
    return [
        html.Div([tree, graph("phenotype-profiles", profiles, "Each group's scores")], className="side-by-side"),
        widgets.section(
            "What differs between them",
            *(html.P(sentence) for sentence in report.sentences),
            widgets.cautions(dict.fromkeys(report.warnings)),
            *(result_table(title, rows, simulated=simulated) for title, rows in report.tables.items()),
        ),
    ]
