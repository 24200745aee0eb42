"""Of each kind of result, the part that a record keeps: no field of a recording, and no subject's name."""

from typing import Any

from perinata.core.coupling import report as coupling
from perinata.core.coupling.synchrony import Synchrony
from perinata.core.coupling.tilt import Tilt
from perinata.core.coupling.transfer import Transfer
from perinata.core.ctg import report as ctg
from perinata.core.ctg.analysis import CtgResult
from perinata.core.eeg import report as eeg
from perinata.core.eeg.result import EegResult
from perinata.core.exposure import tables
from perinata.core.exposure.clusters import Clusters
from perinata.core.exposure.imputation import Imputation
from perinata.core.learning.prediction import Answer
from perinata.core.newborn import report as ecg
from perinata.core.newborn.analysis import Variability
from perinata.core.phenotypes.study import Phenotypes
from perinata.core.preterm import report as preterm
from perinata.core.preterm.analysis import PretermResult

Json = dict[str, Any]


def of_ctg(result: CtgResult) -> Json:
    return _only(ctg.as_json(result, {}), "features", "quality", "events")


def of_variability(result: Variability) -> Json:
    by_state = (ecg.columns(result, state) for state in (None, *result.states))
    return {"features": {name: value for columns in by_state for name, value in columns.items()}}


def of_synchrony(result: Synchrony) -> Json:
    return {"features": coupling.synchrony_features(result), "segments": coupling.synchrony_rows(result)}


def of_transfer(result: Transfer) -> Json:
    return {"features": coupling.transfer_features(result), "curves": coupling.transfer_rows(result)}


def of_tilt(result: Tilt) -> Json:
    return {"blocks": coupling.tilt_rows(result)}


def of_preterm(result: PretermResult) -> Json:
    return {"features": preterm.as_columns(result), "bradycardias": preterm.bradycardia_rows(result)}


def of_eeg(result: EegResult) -> Json:
    return _only(eeg.as_json(result, {}), "accepted_pct", "minutes", "bins_hz", "power_uv2")


def of_exposure(imputation: Imputation, clusters: Clusters | None) -> Json:
    filled = {"imputed": int(imputation.imputed.sum()), "periods": tables.before_and_after(imputation)}
    if clusters is None:
        return filled
    mixture = {"model": clusters.solution.mixture.model, "groups": clusters.solution.mixture.groups}
    return filled | mixture | {"summary": tables.group_summaries(clusters), "labels": clusters.labels}


def of_phenotypes(found: Phenotypes, method: str, groups: int | None) -> Json:
    chosen = found.comparison.choose(method, groups)
    return {"sizes": chosen.sizes, "indices": chosen.indices, "labels": chosen.labels}


def _only(line: Json, *keys: str) -> Json:
    return {key: line[key] for key in keys}


def of_prediction(answer: Answer) -> Json:
    return {"outputs": answer.outputs, "base": answer.base, "contributions": answer.contributions}
