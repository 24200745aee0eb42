"""The demo's toddlers, as a cohort whose phenotypes are yet to be found."""

from perinata.core.analysis import Progress
from perinata.core.simulate.toddlers import simulate_toddlers
from perinata.workspace import access, cohorts
from perinata.workspace.accounts import Account
from perinata.workspace.home import Workspace

NAME = "Simulated toddlers"


def make(workspace: Workspace, account: Account, progress: Progress) -> None:
    about = {"ctg_version": None, "version": 1}
    cohorts.store(workspace, account, NAME, simulate_toddlers().frame, None, {}, about, access.SHARED)
