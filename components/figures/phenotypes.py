"""How clusterings compare, the tree of one, and its groups' profiles."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from perinata.components.figures.style import GREY, INK, Figure, as_text, chart, look
from perinata.core.arrays import Floats
from perinata.core.phenotypes.clustering import Comparison, Partition
from perinata.core.phenotypes.cutting import METHODS

INDICES = {
    "connectivity": "Connectivity (lower is better)",
    "silhouette": "Silhouette (higher is better)",
    "dunn": "Dunn index (higher is better)",
}


def index_figure(comparison: Comparison, index: str, chosen: Partition, *, simulated: bool) -> Figure:
    def points(partitions: Sequence[Partition]) -> dict[str, Any]:
        return {"x": [each.groups for each in partitions], "y": [getattr(each.indices, index) for each in partitions]}

    traces = [
        points([each for each in comparison.partitions if each.method == method])
        | {"name": label.removesuffix(" linkage"), "mode": "lines+markers", "marker": look(number) | {"size": 8}}
        for number, (method, label) in enumerate(METHODS.items())
    ]
    ring = {"symbol": "circle-open", "size": 20, "color": INK, "line": {"width": 2}}
    traces.append(points([chosen]) | {"name": "Chosen", "mode": "markers", "marker": ring, "showlegend": False})
    return chart(
        traces,
        simulated=simulated,
        height=270,
        legend={"font": {"size": 11}},
        xaxis={"title": "Number of groups", "dtick": 1},
        yaxis={"title": INDICES[index]},
    )


def dendrogram_figure(tree: Floats, partition: Partition, names: Sequence[str], *, simulated: bool) -> Figure:
    from scipy.cluster.hierarchy import leaves_list

    count = len(partition.labels)
    places = np.argsort(leaves_list(tree)).astype(np.float64).tolist()
    heights, groups = [0.0] * count, partition.labels.tolist()
    lines: dict[int, list[tuple[float | None, float | None]]] = {group: [] for group in (*range(partition.groups), -1)}
    for (left, right), height in zip(tree[:, :2].astype(int).tolist(), tree[:, 2].tolist(), strict=True):
        places.append((places[left] + places[right]) / 2)
        heights.append(height)
        groups.append(groups[left] if groups[left] == groups[right] else -1)
        for child in (left, right):
            corner = [(places[child], heights[child]), (places[child], height), (places[-1], height)]
            # A group of one row has no merge of its own, and takes its colour from its stem.
            lines[groups[child] if child < count else groups[-1]] += [*corner, (None, None)]
    traces = [
        {
            "x": [x for x, _ in line],
            "y": [y for _, y in line],
            "mode": "lines",
            "name": as_text(names[group]) if group >= 0 else "Between groups",
            "line": {"color": look(group)["color"] if group >= 0 else GREY, "width": 1.3},
            "hovertemplate": "Distance %{y:.2f}",
        }
        for group, line in lines.items()
    ]
    cut = float(tree[-partition.groups : count - partition.groups + 1, 2].mean())
    middles = [float(np.mean(np.array(places[:count])[partition.labels == group])) for group in range(partition.groups)]
    return chart(
        traces,
        simulated=simulated,
        height=340,
        showlegend=False,
        shapes=[
            {
                "type": "line",
                "xref": "paper",
                "x0": 0,
                "x1": 1,
                "y0": cut,
                "y1": cut,
                "line": {"dash": "dash", "width": 1},
            }
        ],
        xaxis={
            "title": "Rows, by group",
            "tickvals": middles,
            "ticktext": list(map(as_text, names)),
            "showgrid": False,
        },
        yaxis={"title": "Distance at which they merge (SD)", "rangemode": "tozero"},
    )


def profile_figure(
    points: Floats, scores: Sequence[str], partition: Partition, names: Sequence[str], *, simulated: bool
) -> Figure:
    traces = []
    for group, name in enumerate(names):
        own = points[partition.labels == group]
        traces.append(
            {
                "name": f"{as_text(name)} ({len(own)})",
                "x": list(map(as_text, scores)),
                "y": own.mean(axis=0).tolist(),
                "error_y": {"array": own.std(axis=0, ddof=int(len(own) > 1)).tolist(), "thickness": 1},
                "mode": "lines+markers",
                "marker": look(group) | {"size": 9},
            }
        )
    return chart(
        traces,
        simulated=simulated,
        height=340,
        xaxis={"title": "Score", "type": "category"},
        yaxis={"title": "Mean and SD (z-score)", "zeroline": True, "zerolinecolor": GREY},
    )
