"""PLACEHOLDER"""

from perinata.core.analysis import Progress
from perinata.workspace.accounts import Account
from perinata.workspace.home import Workspace


def make(workspace: Workspace, account: Account, progress: Progress) -> None:
    """PLACEHOLDER"""
