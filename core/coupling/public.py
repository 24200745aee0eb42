"""From a `Recording`, or two series, to what the commands print."""

from collections.abc import Sequence

import numpy as np

from perinata.core.coupling import report, synchrony, tilt, transfer
from perinata.core.coupling.stretches import CORES
from perinata.core.errors import InputError
from perinata.core.measures.transfer_entropy import TransferSettings
from perinata.core.newborn.reading import rhythms_of
from perinata.core.recording import Recording


def analyse_coupling(
    recording: Recording, *, population: str = "newborn", ecg: str | None = None, resp: str | None = None, seed: int = 0
) -> report.Json:
    """What `perinata coupling --json` prints."""
    rhythms = rhythms_of(recording, population=population, ecg=ecg, resp=resp)
    return report.synchrony_json(synchrony.analyse_synchrony(rhythms, synchrony.SynchronySettings(seed=seed)), rhythms)


def analyse_entropy(
    recording: Recording,
    *,
    population: str = "newborn",
    ecg: str | None = None,
    resp: str | None = None,
    lags: int = 15,
    seed: int = 0,
) -> report.Json:
    """What `perinata entropy FILE --json` prints."""
    settings = transfer.BeatTransferSettings(lags=lags, seed=seed)
    rhythms = rhythms_of(recording, population=population, ecg=ecg, resp=resp)
    return report.transfer_json(transfer.analyse_transfer(rhythms, settings), rhythms)


def transfer_entropy(source: Sequence[float], target: Sequence[float], *, lags: int = 15, seed: int = 0) -> report.Json:
    """What `perinata entropy TABLE --json` prints."""
    x, y = np.asarray(source, dtype=np.float64), np.asarray(target, dtype=np.float64)
    if x.ndim != 1 or x.shape != y.shape:
        raise InputError("The source and the target must be two series of the same length.")
    return report.series_json(x, y, ("source", "target"), TransferSettings(lags=lags, seed=seed), CORES)


def analyse_tilt(
    recording: Recording,
    *,
    at_s: float | None = None,
    population: str = "tilt",
    ecg: str | None = None,
    resp: str | None = None,
) -> report.Json:
    """What `perinata tilt --json` prints."""
    rhythms = rhythms_of(recording, population=population, ecg=ecg, resp=resp)
    return report.tilt_json(tilt.analyse_tilt(rhythms, at_s, tilt.TiltSettings()), rhythms)
