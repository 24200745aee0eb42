"""Platt's scaling, for any number of classes, of a classifier's probabilities."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax

from perinata.core.arrays import Floats, Integers

FLOOR = 1e-3
_SLOPE_LIMITS = (0.05, 20)


@dataclass(frozen=True)
class Calibration:
    """softmax(slope × log p + offsets)."""

    slope: float
    offsets: tuple[float, ...]

    def log_probabilities(self, raw: Floats) -> Floats:
        # The floor keeps a unanimous forest from being infinitely sure.
        return np.asarray(log_softmax(self.slope * np.log(raw + FLOOR) + self.offsets, axis=1))

    def __call__(self, raw: Floats) -> Floats:
        return np.exp(self.log_probabilities(raw))


def fit_calibration(held_out: Floats, targets: Integers) -> Calibration:
    """The slope stays positive: on a small, noisy fold a free one can turn the classifier upside down."""
    class_count = held_out.shape[1]
    # Platt's softened targets, without which separable classes would get probabilities of 0 and 1.
    doubt = 1 / (np.bincount(targets, minlength=class_count)[targets, None] + class_count)
    wanted = doubt + np.eye(class_count)[targets] * (1 - class_count * doubt)

    def unpacked(point: Floats) -> Calibration:
        return Calibration(float(point[0]), (0.0, *point[1:].tolist()))

    def loss(point: Floats) -> float:
        return -float((wanted * unpacked(point).log_probabilities(held_out)).sum()) / len(targets)

    bounds = [_SLOPE_LIMITS, *[(-30, 30)] * (class_count - 1)]
    return unpacked(minimize(loss, [1.0, *[0.0] * (class_count - 1)], bounds=bounds, method="L-BFGS-B").x)
