"""Multifractal analysis by wavelet leaders (Wendt, Abry and Jaffard 2007), on Daubechies' wavelet of order 3."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from perinata.core.arrays import Floats, Mask

FEWEST_SCALES = 3

_FEWEST_LEADERS = 6
_MOST_BRIDGED = 0.25
_A, _B = math.sqrt(10), math.sqrt(5 + 2 * math.sqrt(10))
# They add up to 1, so that a coefficient grows as 2^(j h) at a singularity of exponent h.
_LOW = np.array(
    [1 + _A + _B, 5 + _A + 3 * _B, 10 - 2 * _A + 2 * _B, 10 - 2 * _A - 2 * _B, 5 + _A - 3 * _B, 1 + _A - _B]
)
_LOW /= 32
_HIGH = _LOW[::-1] * [1, -1, 1, -1, 1, -1]


@dataclass(frozen=True)
class Leaders:
    logs: dict[int, Floats]
    """The natural logarithms of the leaders, by scale. Scale j is 2^j samples long."""

    @cached_property
    def cumulants(self) -> Floats:
        """The mean and the variance of each scale's logarithms, over ln 2: their slopes are c1 and c2."""
        return np.asarray(np.array([[each.mean(), each.var(ddof=1)] for each in self.logs.values()]).T / math.log(2))

    def within(self, first: int, last: int) -> "Leaders | None":
        """Those of these scales that exist, unless they are too few for a line."""
        logs = {scale: each for scale, each in self.logs.items() if first <= scale <= last}
        return Leaders(logs) if len(logs) >= FEWEST_SCALES else None

    def line(self, by_scale: Floats) -> Floats:
        """The slope and the intercept of each row, in which a scale weighs as its number of leaders."""
        weights = np.sqrt([len(each) for each in self.logs.values()])
        return np.asarray(np.polyfit(list(self.logs), by_scale.T, 1, w=weights))

    def log_cumulants(self) -> tuple[float, float]:
        c1, c2 = self.line(self.cumulants)[0]
        return float(c1), float(c2)

    def singularity_spectrum(self, orders: Floats) -> tuple[Floats, Floats]:
        """The exponents h and their dimensions D(h), one for each order of moment."""
        exponents, entropies = [], []
        for logs in self.logs.values():
            shares = special.softmax(orders[:, None] * logs, axis=1)
            exponents.append(shares @ logs)
            entropies.append(math.log(len(logs)) - special.entr(shares).sum(axis=1))
        h, below_one = (self.line(np.array(each).T / math.log(2))[0] for each in (exponents, entropies))
        return h, 1 + below_one


def wavelet_leaders(values: Floats, bridged: Mask | None = None) -> Leaders:
    """Without those that reach past an end, that lie where the series was `bridged`, or where it is flat."""
    smooth, logs = values - values.mean(), {}
    flat = 1e-9 * np.abs(values).max()
    filled = np.zeros(len(values)) if bridged is None else bridged.astype(np.float64)
    largest = np.zeros(len(values))
    for scale in range(1, len(values).bit_length()):
        if len(smooth) < 2 * (_FEWEST_LEADERS + len(_LOW) - 2):
            break
        detail, smooth = (np.correlate(smooth, taps)[::2] for taps in (_HIGH, _LOW))
        # A coefficient lies over the middle two of the six that it was made from.
        children = slice(2, 2 + 2 * len(detail))
        largest = np.maximum(np.abs(detail), largest[children].reshape(-1, 2).max(axis=1))
        filled = filled[children].reshape(-1, 2).mean(axis=1)
        leaders = np.maximum.reduce([largest[:-2], largest[1:-1], largest[2:]])
        leaders = leaders[(leaders > flat) & (filled[1:-1] <= _MOST_BRIDGED)]
        if len(leaders) >= _FEWEST_LEADERS:
            logs[scale] = np.log(leaders)
    return Leaders(logs)
