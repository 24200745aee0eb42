"""A table of newborns' coupling and tilt features. They are drawn, not measured on signals.

Directionality, breathing rate and the tilt are drawn around Tables 14 and 17 of Pini 2020. Its transfer entropy is
given only in figures, so those values are invented, with the shapes that it describes. So are the
chance levels, which it does not give.
"""

import numpy as np

from perinata.core.coupling.feature_list import ALL, BLOCKS, LAGS, column_name, lag_name, tilt_name
from perinata.core.metadata import SIMULATED, SUBJECT, Metadata

BIRTH, EXPOSURE = "Born", "Prenatal exposure"

_FIRST_SUBJECT = 400
"""Apart from the simulated families, whose births and exposures these would contradict."""
_BIRTHS = ("35-36 weeks", "37-38 weeks", "39-40 weeks")
_DIRECTIONALITY = {"quiet": (-0.240, -0.307, -0.417), "active": (0.083, 0.044, -0.028)}
_CHANCE_DIRECTIONALITY = {"quiet": -0.1, "active": 0.1}
_CHANCE_NATS = {"rr_to_resp": 0.025, "resp_to_rr": 0.01}
_BREATHING_HZ = {"quiet": 0.68, "active": 0.81}
_TILT = {
    "rmssd_ms": (1e3, 0.6, (-4.27, -4.50, -4.59, -4.58), (-4.17, -4.19, -4.18, -4.20)),
    "hf_ms2": (1e6, 1.2, (-10.46, -10.76, -11.04, -10.92), (-10.26, -10.26, -10.20, -10.19)),
    "qse": (None, 0.6, (3.72, 3.57, 3.44, 3.46), (3.89, 3.80, 3.74, 3.78)),
    "rsa_ms": (1e3, 0.7, (-3.93, -4.28, -4.35, -4.29), (-3.99, -4.06, -3.95, -3.90)),
}
"""The factor from seconds if it is a logarithm, the SD between newborns, and the means unexposed and exposed."""


def simulate_newborn_features(count: int, seed: int) -> list[Metadata]:
    rng = np.random.default_rng(seed)
    return [_newborn(number, rng) for number in range(1, count + 1)]


def _newborn(number: int, rng: np.random.Generator) -> Metadata:
    maturity, exposed = number % len(_BIRTHS), bool(rng.random() < 0.45)
    row: Metadata = {
        SUBJECT: f"SIM-{_FIRST_SUBJECT + number}",
        SIMULATED: True,
        "Hours of life": float(rng.integers(12, 85)),
    }
    row |= {BIRTH: _BIRTHS[maturity], EXPOSURE: "exposed" if exposed else "unexposed"}
    pace = rng.lognormal(-0.03, 0.22)
    by_state = {state: _in_state(state, maturity, pace, rng) for state in _BREATHING_HZ}
    by_state[ALL] = {key: (value + by_state["active"][key]) / 2 for key, value in by_state["quiet"].items()}
    for scope, values in by_state.items():
        row |= {column_name(prefix, scope, name): float(value) for (prefix, name), value in values.items()}
    tone = rng.standard_normal()
    for name, (factor, spread, *means) in _TILT.items():
        drawn = means[exposed] + spread * (0.9 * tone + 0.35 * rng.standard_normal(len(BLOCKS)))
        drawn = factor * np.exp(drawn) if factor else drawn
        row |= {tilt_name(block, name): value for block, value in zip(BLOCKS, drawn.tolist(), strict=True)}
    return row


def _in_state(state: str, maturity: int, pace: float, rng: np.random.Generator) -> dict[tuple[str, str], float]:
    """Slower breathing drives the heart more, so it mediates part of the effect of the state."""
    rate_hz = _BREATHING_HZ[state] * pace * rng.lognormal(0, 0.08)
    index = _DIRECTIONALITY[state][maturity] + 0.6 * (rate_hz - _BREATHING_HZ[state]) + rng.normal(0, 0.25)
    values = {("sync", "directionality"): float(np.clip(index, -1, 1))}
    values["sync", "directionality_excess"] = values["sync", "directionality"] - _CHANCE_DIRECTIONALITY[state]
    values |= {(prefix, "breathing_hz"): rate_hz for prefix in ("sync", "te")}
    size = (0.1 if state == "quiet" else 0.07) * (1 + 0.2 * maturity) * (0.75 / rate_hz) ** 0.5
    lags = np.array(LAGS)
    for way, shape in (("rr_to_resp", np.where(lags < 10, 0.9, 0.4)), ("resp_to_rr", 0.2 + np.exp(-lags / 1.3))):
        curve = size * rng.lognormal(0, 0.3) * shape + rng.normal(0, 0.012, len(lags))
        values |= {("te", lag_name(way, lag)): max(float(curve[lag]), 0) for lag in LAGS}
        values |= {
            ("te", lag_name(way, lag, excess=True)): values["te", lag_name(way, lag)] - _CHANCE_NATS[way]
            for lag in LAGS
        }
    return values
