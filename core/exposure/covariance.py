"""The 14 covariance models of Celeux and Govaert (1995), under the names that mclust gives them.

A name's letters are volume, shape and orientation: Equal across groups, Variable, or the Identity.
"""

import math
from typing import NamedTuple

import numpy as np

from perinata.core.arrays import Floats, kernel

MODELS = ("EII", "VII", "EEI", "VEI", "EVI", "VVI", "EEE", "VEE", "EVE", "VVE", "EEV", "VEV", "EVV", "VVV")

_SHAPE_ROUNDS = 3


class Covariances(NamedTuple):
    axes: Floats
    """Groups × features × axes; each group's columns are orthonormal."""
    variances: Floats
    """Groups × axes."""


def described(model: str) -> str:
    volume, shape, orientation = ({"E": "equal", "V": "varying"}.get(letter) for letter in model)
    if not shape:
        return f"spheres of {volume} volume"
    turned = f"{orientation} orientation" if orientation else "along the features"
    return f"{volume} volume, {shape} shape, {turned}"


def parameter_count(model: str, groups: int, features: int) -> int:
    sizes = (1, features - 1, features * (features - 1) // 2)
    copies = {"I": 0, "E": 1, "V": groups}
    covariances = sum(copies[letter] * size for letter, size in zip(model, sizes, strict=True))
    return groups - 1 + groups * features + covariances


def estimate(model: str, scatters: Floats, sizes: Floats, before: Covariances | None) -> Covariances:
    """The M step, from each group's scatter matrix.

    Where there is no closed form, it improves on `before`, and EM's own iteration does the rest.
    """
    axes = _axes(model, scatters, before)
    along = np.maximum((axes * (scatters @ axes)).sum(axis=1), 1e-100)
    return Covariances(axes, _variances(model, along, sizes[:, None], before))


def _axes(model: str, scatters: Floats, before: Covariances | None) -> Floats:
    if model[2] == "V":
        return np.asarray(np.linalg.eigh(scatters).eigenvectors)
    if model[2] == "I":
        shared = np.eye(scatters.shape[1])
    elif before is None:
        shared = np.linalg.eigh(scatters.sum(axis=0)).eigenvectors
    elif model[1] == "E":
        shared = np.linalg.eigh((scatters / _volumes(before.variances)[:, :, None]).sum(axis=0)).eigenvectors
    else:
        shared = before.axes[0].copy()
        _turn_in_pairs(shared, shared.T @ scatters @ shared, 1 / before.variances)
    return np.repeat(shared[None], len(scatters), axis=0)


def _variances(model: str, along: Floats, sizes: Floats, before: Covariances | None) -> Floats:
    """`along` is each group's sum of squares along each of its axes."""
    if model[1] == "I":
        along = np.repeat(along.mean(axis=1, keepdims=True), along.shape[1], axis=1)
    match model[:2]:
        case "EI" | "EE":
            return np.repeat(along.sum(axis=0, keepdims=True) / sizes.sum(), len(along), axis=0)
        case "EV":
            volumes = _volumes(along)
            return np.asarray(along / volumes * volumes.sum() / sizes.sum())
        case "VE":
            volumes = _volumes(before.variances) if before else np.ones_like(sizes)
            for _ in range(_SHAPE_ROUNDS):
                shape = (along / volumes).sum(axis=0)
                volumes = (along / shape).mean(axis=1, keepdims=True) / sizes
            return np.asarray(volumes * shape)
        case _:
            return along / sizes


def _volumes(variances: Floats) -> Floats:
    return np.asarray(np.exp(np.log(variances).mean(axis=1, keepdims=True)))


@kernel
def _turn_in_pairs(axes: Floats, scatters: Floats, precisions: Floats) -> None:
    """One sweep of Flury's algorithm, in place: each pair of the shared axes turns to its best angle."""
    groups, features = precisions.shape
    for one in range(features):
        for other in range(one + 1, features):
            straight, crossed = 0.0, 0.0
            for group in range(groups):
                gain = precisions[group, other] - precisions[group, one]
                straight += gain * (scatters[group, one, one] - scatters[group, other, other]) / 2
                crossed += gain * scatters[group, one, other]
            angle = math.atan2(crossed, straight) / 2
            _turn(axes, one, other, angle)
            for group in range(groups):
                _turn(scatters[group], one, other, angle)
                _turn(scatters[group].T, one, other, angle)


@kernel
def _turn(matrix: Floats, one: int, other: int, angle: float) -> None:
    cos, sin = math.cos(angle), math.sin(angle)
    for row in range(len(matrix)):
        first, second = matrix[row, one], matrix[row, other]
        matrix[row, one], matrix[row, other] = cos * first + sin * second, cos * second - sin * first
