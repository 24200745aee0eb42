"""The demo's antepartum CTGs, their cohort, and models."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from perinata.core.analysis import Progress
from perinata.core.metadata import MATERNAL_AGE, SEX, SUBJECT, Metadata
from perinata.core.recording import Recording
from perinata.core.simulate.ctg import GROUP_FIELD, RESTRICTED, simulate_ctg
from perinata.workspace import cohorts, trainings
from perinata.workspace.accounts import Account
from perinata.workspace.demo.uploading import upload
from perinata.workspace.home import Workspace

_HEALTHY_COUNT, _RESTRICTED_COUNT = 31, 25
_VISITS_WEEKS = (30, 32.3, 34.6, 37)


def make(workspace: Workspace, account: Account, progress: Progress) -> None:
    files = ((f"{recording.name}.csv", _as_csv(recording)) for recording in _recordings())
    cohort = {
        "name": "Simulated antepartum cohort",
        "recordings": upload(workspace, account, "demo", files, progress),
        "label": {"field": GROUP_FIELD, "comparison": "=", "value": RESTRICTED},
        "settings": {},
    }
    made = cohorts.make_cohort(workspace, account, cohort, progress)
    training = {"kinds": ["lr", "rf"], "features": [], "settings": {"adjust_for_age": True, "folds": 3}}
    trainings.train(workspace, account, made | training, progress)


def _recordings() -> Iterator[Recording]:
    """One visit each, and then a healthy and a growth-restricted pregnancy that are followed over several."""
    rng = np.random.default_rng(0)
    groups = rng.permutation([False] * _HEALTHY_COUNT + [True] * _RESTRICTED_COUNT).tolist()
    for number, restricted in enumerate(groups, 1):
        weeks = rng.uniform(28, 38) if restricted else rng.uniform(29, 40)
        yield simulate_ctg(f"SIM-{number:03}", weeks, restricted, seed=number).recording
    for number, restricted in enumerate((True, False), len(groups) + 1):
        person: Metadata = {SUBJECT: f"SIM-{number:03}", SEX: "female", MATERNAL_AGE: 30.0 + restricted}
        for visit, weeks in enumerate(_VISITS_WEEKS, 1):
            recording = simulate_ctg(
                f"{person[SUBJECT]} visit {visit}", weeks, restricted, 100 * number + visit
            ).recording
            yield replace(recording, metadata=recording.metadata | person)


def _as_csv(recording: Recording) -> bytes:
    fields = recording.metadata | {"Sampling rate": recording.channels[0].fs_hz}
    lines = [f"# {name}: {value}" for name, value in fields.items()]
    lines.append(",".join(channel.name for channel in recording.channels))
    samples = zip(*(channel.samples.tolist() for channel in recording.channels), strict=True)
    return "\n".join([*lines, *(",".join(map(str, row)) for row in samples), ""]).encode()
