from dataclasses import replace

import numpy as np
import pytest

from perinata.core.eeg import rules
from perinata.core.eeg.analysis import analyse
from perinata.core.recording import Annotation
from perinata.core.simulate.eeg import simulate_eeg

EEG = simulate_eeg(leads=["C3", "C4", "O1", "O2", "T3"], fs_hz=128)


def marked(*notes):
    result = analyse(replace(EEG, annotations=tuple(Annotation(*note) for note in notes)))
    return result, [np.flatnonzero(lead & rules.REVIEWER).tolist() for lead in result.flags]


@pytest.mark.parametrize(
    "notes, seconds",
    [
        ([(5, 25, "BAD_patting")], range(5, 30)),
        ([(58.5, 3, "Bad Interval/UserDefined")], range(58, 62)),
        ([(7, 0, "Movement artefact")], [7]),
        ([(10, 0, "Artifact start"), (19.5, 0, "artifact end")], range(10, 20)),
        ([(5, 25, "Artifact-free"), (5, 25, "Feeding"), (5, 25, "BAD@@ECG"), (500, 5, "BAD")], []),
    ],
)
def test_what_the_file_calls_bad_is_left_out(notes, seconds):
    result, rejected = marked(*notes)
    assert rejected == [list(seconds)] * 5 and any("annotations" in each for each in result.warnings) == bool(seconds)


def test_a_note_on_one_lead_costs_only_that_lead():
    result, rejected = marked((3, 2, "BAD_pop@@EEG C3-Ref"), (0, 120, "BAD@@EEG T3-Ref"))
    assert rejected[:2] == [[3, 4], []] and result.plan.in_use.tolist() == [True] * 4 + [False]
