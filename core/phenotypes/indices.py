"""How well a partition fits its points, from their distances alone."""

from dataclasses import dataclass

import numpy as np

from perinata.core.arrays import Floats, Integers, number_or_none

_NEIGHBOURS = 10


@dataclass(frozen=True)
class Indices:
    connectivity: float
    """1/j for each point's j-th nearest neighbour that is in another group, summed. Lower is better."""
    silhouette: float
    dunn: float | None
    """The narrowest gap between groups over the widest group. None if no group has any width."""


def nearest_neighbours(distances: Floats) -> Integers:
    others = distances.copy()
    np.fill_diagonal(others, np.inf)
    return np.argsort(others, axis=1, kind="stable")[:, : min(_NEIGHBOURS, len(others) - 1)].copy()


def indices_of(labels: Integers, distances: Floats, neighbours: Integers) -> Indices:
    strangers = labels[neighbours] != labels[:, None]
    together = labels == labels[:, None]
    width, gap = distances.max(where=together, initial=0), distances.min(where=~together, initial=np.inf)
    return Indices(
        connectivity=float((strangers / np.arange(1, neighbours.shape[1] + 1)).sum()),
        silhouette=silhouette(labels, distances),
        dunn=number_or_none(gap / width) if width else None,
    )


def silhouette(labels: Integers, distances: Floats) -> float:
    """A point alone in its group counts 0. The test of chance takes thousands of these, so it is one product."""
    members = labels[:, None] == np.unique(labels)
    sums, sizes = distances @ members, members.sum(axis=0)
    others = members @ sizes - 1
    within, nearest = sums[members] / np.maximum(others, 1), np.where(members, np.inf, sums / sizes).min(axis=1)
    return float(np.mean((others > 0) * (nearest - within) / np.maximum(np.maximum(within, nearest), 1e-300)))
