"""A fitted set of clusters, which can be saved, and assigns any woman to one."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from perinata.core.arrays import Floats, Integers
from perinata.core.errors import InputError, about_file, unreadable_as
from perinata.core.exposure.covariance import MODELS, Covariances
from perinata.core.exposure.diaries import UNITS
from perinata.core.exposure.em import Mixture, Points
from perinata.core.exposure.mixture import distinct_points
from perinata.core.io.files import require_content

_WINSOR_SD = 4
_FORMAT, _VERSION = "perinata-exposure-solution", 1
_NOT_A_SOLUTION = "This is not a saved solution of exposure clusters, or it is damaged."
_BY_FEATURE = ("caps", "centres", "spreads", "blur")


@dataclass(frozen=True)
class Scaling:
    """From the features to the winsorized z-scores that are clustered."""

    features: Sequence[str]
    caps: Floats
    centres: Floats
    spreads: Floats
    blur: Floats

    @classmethod
    def of(cls, features: Mapping[str, Floats], blur_sds: Floats) -> "Scaling":
        values = np.column_stack(list(features.values()))
        caps = values.mean(axis=0) + _WINSOR_SD * values.std(axis=0)
        values = np.minimum(values, caps)
        spreads = values.std(axis=0)
        return cls(list(features), caps, values.mean(axis=0), spreads, (blur_sds / spreads) ** 2)

    def points(self, features: Mapping[str, Floats]) -> tuple[Points, Integers]:
        values = np.column_stack([features[name] for name in self.features])
        return distinct_points((np.minimum(values, self.caps) - self.centres) / self.spreads, self.blur)


@dataclass(frozen=True)
class Solution:
    """It names no woman. The mixture's groups are in the order of their numbers."""

    substance: str
    scaling: Scaling
    mixture: Mixture
    simulated: bool

    def to_bytes(self) -> bytes:
        mixture = self.mixture
        about = {"format": _FORMAT, "version": _VERSION, "substance": self.substance, "simulated": self.simulated}
        parts = {"model": mixture.model, "weights": mixture.weights, "means": mixture.means}
        every = about | vars(self.scaling) | parts | mixture.covariances._asdict()
        return json.dumps(every, default=np.ndarray.tolist).encode()

    @classmethod
    def from_bytes(cls, content: bytes) -> "Solution":
        with unreadable_as(_NOT_A_SOLUTION):
            saved = json.loads(content)
            if saved["format"] == _FORMAT and saved["version"] > _VERSION:
                raise InputError("This solution was saved by a later version of Perinata.")
            groups, size = len(saved["weights"]), len(saved["features"])
            shapes = dict.fromkeys(_BY_FEATURE, (size,)) | {"weights": (groups,), "axes": (groups, size, size)}
            shapes |= dict.fromkeys(("means", "variances"), (groups, size))
            arrays = {name: np.array(saved[name], dtype=np.float64).reshape(shape) for name, shape in shapes.items()}
            known = saved["format"] == _FORMAT and saved["model"] in MODELS and saved["substance"] in UNITS
            positive = all(arrays[name].min() > 0 for name in ("spreads", "weights", "variances"))
            if not (known and positive and all(np.isfinite(each).all() for each in arrays.values())):
                raise InputError(_NOT_A_SOLUTION)
            scaling = Scaling(list(map(str, saved["features"])), *(arrays[name] for name in _BY_FEATURE))
            covariances = Covariances(arrays["axes"], arrays["variances"])
            mixture = Mixture(saved["model"], arrays["weights"], arrays["means"], covariances)
            return cls(saved["substance"], scaling, mixture, bool(saved["simulated"]))


def read_solution(path: Path) -> Solution:
    with about_file(path.name):
        require_content(path)
        return Solution.from_bytes(path.read_bytes())
