"""The demo's diaries of alcohol and tobacco, their clusters, and a cohort of each."""

from perinata.core.analysis import Progress, fingerprint
from perinata.core.exposure.diaries import UNITS
from perinata.core.simulate.diaries import simulate_diaries
from perinata.workspace import access, diaries, exposures
from perinata.workspace.accounts import Account
from perinata.workspace.home import Workspace

_WOMEN = 1200
_SEED = 0


def make(workspace: Workspace, account: Account, progress: Progress) -> None:
    for substance in UNITS:
        study_id, simulated = fingerprint("demo", substance)[:24], simulate_diaries(substance, _WOMEN, _SEED)
        diaries.store(workspace, account, study_id, f"Simulated {substance} diaries", simulated.diaries, access.SHARED)
        exposures.compute(workspace, account, {"study": study_id, "part": "candidates"}, progress)
        exposures.make_cohort(workspace, account, study_id)
