"""Perinata's public Python interface: the names in `__all__`. All else is internal."""

from perinata.core.errors import InputError
from perinata.public import (
    adjust,
    analyse_coupling,
    analyse_ctg,
    analyse_ecg,
    analyse_eeg,
    analyse_entropy,
    analyse_preterm,
    analyse_tilt,
    cluster,
    cluster_exposure,
    impute_exposure,
    predict,
    read,
    train,
    transfer_entropy,
)
from perinata.version import __version__ as __version__

__all__ = [
    "InputError",
    "adjust",
    "analyse_coupling",
    "analyse_ctg",
    "analyse_ecg",
    "analyse_eeg",
    "analyse_entropy",
    "analyse_preterm",
    "analyse_tilt",
    "cluster",
    "cluster_exposure",
    "impute_exposure",
    "predict",
    "read",
    "train",
    "transfer_entropy",
]
