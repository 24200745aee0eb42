"""Conditional mutual information from nearest neighbours (Kraskov 2004; Frenzel and Pompe 2007), in nats.

I(y; w | V) = ψ(k) + mean[ψ(n_V + 1) − ψ(n_yV + 1) − ψ(n_wV + 1)], in the max norm, counting strictly closer points.

An embedding asks this of many w for one y and V. So each point's neighbours in (y, V) are sorted once, and are then
visited for all the w together, one to each lane of the processor's vectors, until none can come closer.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import digamma

from perinata.core.arrays import Floats, Integers, kernel

Levels = NDArray[np.int32]
"""Values on a fine grid. Distances between them are exact, and so the same on every processor."""

BLOCK = 2500
"""The work is quadratic, so more points than this are cut into equal blocks, each with its own neighbours."""

_TIE_NOISE = 1e-5
_LEVELS_PER_SD = 2**22
_FARTHEST = 2**31 - 1
_LANES = 112
"""Not a power of two, at which the rows of lanes would contend in the cache."""
_VECTOR = 16


def as_levels(values: Floats, rng: np.random.Generator) -> Levels:
    """Z-scores, with ties broken by noise. A missing value becomes 0: leave its rows out."""
    scores = (values - np.nanmean(values)) / np.nanstd(values) + _TIE_NOISE * rng.standard_normal(len(values))
    return np.asarray(np.clip(np.nan_to_num(scores) * _LEVELS_PER_SD, 1 - 2**30, 2**30 - 1), dtype=np.int32)


class Information:
    """About `target`, beyond what is in `given`, which has a row for each of its points and may have no column."""

    def __init__(self, target: Levels, given: Levels, neighbours: int) -> None:
        self._neighbours = neighbours
        edges = np.linspace(0, len(target), math.ceil(len(target) / BLOCK) + 1).astype(np.int64)
        self._blocks = []
        for rows in map(slice, edges, edges[1:]):
            own, known = np.ascontiguousarray(target[rows]), np.ascontiguousarray(given[rows].T)
            keys = _distance_keys(own, known)
            keys.sort(axis=1)
            self._blocks.append((rows, own, known, keys.astype(np.uint16)))

    def in_each(self, candidates: Levels, along_with: Levels | None = None) -> Floats:
        """For w as each column of `candidates`, joined by all the columns of `along_with`."""
        points, count = candidates.shape
        along_with = candidates[:, :0] if along_with is None else along_with
        digammas, sums = digamma(np.arange(1, min(points, BLOCK) + 2)), np.zeros(count)
        # A tuple's length is known to the compiler, which can then unroll the loop over the nearest.
        slots = (0,) * self._neighbours
        for rows, target, given, order in self._blocks:
            others = np.ascontiguousarray(along_with[rows].T)
            for first in range(0, count, _LANES):
                part = candidates[rows, first : first + _LANES]
                width = part.shape[1]
                lanes = np.zeros((len(part), width + -width % _VECTOR), dtype=np.int32)
                lanes[:, :width] = part
                sums[first : first + width] += _sums(target, given, others, lanes, order, digammas, slots)[:width]
        return np.asarray(digamma(self._neighbours) + sums / points)

    def in_all(self, columns: Levels) -> float:
        """For w as all the columns together."""
        return float(self.in_each(columns[:, :1], columns[:, 1:])[0])


@kernel
def _gap(one: np.int32, other: np.int32) -> np.int32:
    """Numba widens every sum to 64 bits, which would halve the lanes."""
    return np.int32(max(np.int32(one - other), np.int32(other - one)))


@kernel
def _aligned(length: int) -> Levels:
    """Storing a vector that straddles two lines of the cache takes twice as long."""
    spare = np.empty(length + _VECTOR, np.int32)
    start = _VECTOR - np.int64(spare.ctypes.data) // 4 % _VECTOR
    return spare[start : start + length]


@kernel
def _distances(rows: Levels, point: int, distances: Levels) -> None:
    distances[:] = 0
    for dimension in range(len(rows)):
        row = rows[dimension]
        own = row[point]
        for j in range(len(row)):
            distances[j] = max(distances[j], _gap(row[j], own))


@kernel
def _distance_keys(target: Levels, given: Levels) -> Integers:
    """Each distance in (y, V) with its point in the low 16 bits: NumPy sorts far faster than it argsorts."""
    points = len(target)
    keys, in_given = np.empty((points, points), np.int64), np.empty(points, np.int32)
    for i in range(points):
        _distances(given, i, in_given)
        row, own = keys[i], target[i]
        for j in range(points):
            row[j] = np.int64(max(in_given[j], _gap(target[j], own))) << 16 | j
        row[i] = np.int64(_FARTHEST) << 16 | i
    return keys


@kernel
def _sums(
    target: Levels,
    given: Levels,
    others: Levels,
    lanes: Levels,
    order: NDArray[np.uint16],
    digammas: Floats,
    slots: tuple[int, ...],
) -> Floats:
    """For each lane, the sum over points of the estimator's three digammas."""
    points, width = lanes.shape
    sums, last = np.zeros(width), (len(slots) - 1) * _LANES
    in_given, in_others = np.empty(points, np.int32), np.empty(points, np.int32)
    nearest, counts = _aligned(len(slots) * _LANES), _aligned(3 * _LANES)
    within = np.empty(points, np.uint16)
    for i in range(points):
        _distances(given, i, in_given)
        _distances(others, i, in_others)
        nearest[:] = _FARTHEST
        reach = np.int32(_FARTHEST)
        for j in order[i, :-1]:
            least = max(in_given[j], _gap(target[j], target[i]))
            if least >= reach:
                break
            least, reach = max(least, in_others[j]), np.int32(0)
            for lane in range(width):
                # An insertion without branches: each slot keeps the smaller, and hands the larger on.
                distance = max(least, _gap(lanes[j, lane], lanes[i, lane]))
                for slot in range(len(slots)):
                    held = nearest[slot * _LANES + lane]
                    kept, distance = min(held, distance), max(held, distance)
                    nearest[slot * _LANES + lane] = kept
                reach = max(reach, kept)

        found = 0
        for other in range(points):
            within[found] = other
            found += (in_given[other] < reach) & (other != i)
        counts[:] = 0
        for j in within[:found]:
            apart = in_given[j]
            with_target, with_others = max(apart, _gap(target[j], target[i])), max(apart, in_others[j])
            for lane in range(width):
                radius = nearest[last + lane]
                counts[lane] += apart < radius
                counts[_LANES + lane] += with_target < radius
                counts[2 * _LANES + lane] += max(with_others, _gap(lanes[j, lane], lanes[i, lane])) < radius
        for lane in range(width):
            sums[lane] += digammas[counts[lane]] - digammas[counts[_LANES + lane]] - digammas[counts[2 * _LANES + lane]]
    return sums
