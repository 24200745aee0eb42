from dataclasses import replace

import mne
import numpy as np
import pytest

from perinata.core.eeg.leads import montage_of
from perinata.core.eeg.signals import holds_eeg
from perinata.core.eeg.sites import named_site
from perinata.core.errors import InputError
from perinata.core.io import eeg_formats
from perinata.core.io.eeg_formats import Electrode
from perinata.core.recording import Channel, Recording
from perinata.core.simulate.eeg import simulate_eeg

NOISE = np.random.default_rng(0).normal(0, 10, 1000)


def recording_of(names, unit="uV"):
    return Recording("r", tuple(Channel(name, NOISE, 100, unit) for name in names))


def roles_of(recording, roles=None):
    return montage_of(recording, roles or {})[0].roles


@pytest.mark.parametrize(
    "names, label, region",
    [
        (["EEG Fp1-Ref", "FP1", "fp1.", "EEG FP1-LE"], "Fp1", "left_frontal_polar"),
        (["Fp1-A2", "Fp1:G2", "EEGFp1", "Fp1 (uV)"], "Fp1", "left_frontal_polar"),
        (["T3", "EEG t3-REF", "T3-M1", "T3-AVG", "T3A2"], "T3", "left_temporal"),
        (["T8"], "T8", "right_temporal"),
        (["T5"], "T5", "left_temporal"),
        (["P8"], "P8", "right_temporal"),
        (["POL FT10"], "FT10", "right_temporal"),
        (["EEG CZ-REF"], "Cz", None),
        (["EEG C3-P3", "c3 - p3", "C3P3", "EEG C3-EEG P3"], "C3-P3", "left_central"),
        (["Cz-C4"], "Cz-C4", "right_central"),
        (["A1-T3"], "A1-T3", "left_temporal"),
        (["P3-P4"], "P3-P4", None),
    ],
)  # fmt: skip
def test_names_as_hospitals_write_them(names, label, region):
    assert {(site.label, site.region) for site in map(named_site, names)} == {(label, region)}


def test_named_positions_are_near_those_of_mne():
    standard = mne.channels.make_standard_montage("easycap-M1").get_positions()["ch_pos"]
    channels = [Electrode(f"x{n}", NOISE, 100, "uV", tuple(at)) for n, at in enumerate(standard.values())]
    leads = montage_of(Recording("r", tuple(channels)), {})[0].leads
    distances = [
        np.hypot(*np.subtract(named_site(name).position, lead.position))
        for name, lead in zip(standard, leads, strict=True)
    ]
    assert len(distances) > 60 and max(distances) < 0.2


def test_other_channels_are_recognized_even_when_labelled_eeg():
    others = {"EEG EKG1-REF": "ecg", "EEG Resp-Ref": "breathing"}
    others |= dict.fromkeys(["EEG ROC-REF", "EEG EMG-REF", "EEG A1-REF", "PHOTIC-REF", "SpO2", "EEG 31-REF"], "unused")
    assert roles_of(recording_of(["EEG C3-REF", *others])) == {"EEG C3-REF": "left_central"} | others


def test_an_ecg_on_a_spare_input_is_known_by_its_beats():
    *leads, ecg, _ = simulate_eeg(leads=["C3", "C4", "X1"]).channels
    recording = Recording("r", (*leads, replace(ecg, name="EEG X2-Ref")))
    assert list(roles_of(recording).values()) == ["left_central", "right_central", "unused", "ecg"]


def test_pairs_that_all_end_in_one_electrode_are_not_bipolar():
    leads = montage_of(recording_of(["C3-Cz", "C4-Cz", "O1-Cz"]), {})[0].leads
    assert [(lead.label, lead.bipolar) for lead in leads] == [("C3", False), ("C4", False), ("O1", False)]


def test_a_numbered_net_is_placed_as_its_maker_says():
    """EGI's own equivalents of the 10-20 system, and then a cheek and the midline."""
    roles = roles_of(recording_of([f"E{number}" for number in range(1, 129)]))
    left = {22: "frontal_polar", 24: "frontal", 36: "central", 52: "parietal", 45: "temporal", 70: "occipital"}
    assert [roles[f"E{number}"] for number in left] == [f"left_{area}" for area in left.values()]
    assert [roles[name] for name in ("E104", "E127", "E62")] == ["right_central", "no_region", "no_region"]


def test_biosemi_numbers_are_not_taken_for_the_ten_twenty_system():
    roles = roles_of(recording_of([f"{bank}{number}" for bank in "ABCD" for number in range(1, 33)]))
    assert [roles[name] for name in ("A1", "D19", "B22")] == ["no_region", "left_central", "right_central"]
    assert roles["C3"].startswith("right")


def test_without_mne_a_net_has_no_regions_and_says_how_to_get_them(monkeypatch):
    monkeypatch.setattr(eeg_formats, "has_mne", lambda: False)
    montage = montage_of(recording_of([f"E{number}" for number in range(1, 65)]), {})[0]
    assert set(montage.roles.values()) == {"no_region"} and "perinata[eeg]" in montage.warnings[0]


def test_the_user_corrects_roles_and_the_leads_keep_their_order():
    recording = recording_of(["EEG C3-Ref", "EEG C4-Ref", "Ch9", "ECG"])
    roles = {"c3": "left_parietal", "C4": "unused", "Ch9": "right_frontal", "ECG": "unused"}
    assert list(roles_of(recording, roles).values()) == list(roles.values())
    for wrong, cause in (({"C5": "unused"}, "no channel “C5”"), ({"C3": "top"}, "not one of")):
        with pytest.raises(InputError, match=cause):
            roles_of(recording, wrong)


@pytest.mark.parametrize(
    "names, expected",
    [
        (["C3", "C4", "ECG"], True),
        (["EEG", "ECG"], True),
        (["Fp1", "O1"], True),
        (["I", "II", "C1", "C2", "C3", "C4"], False),
        (["ECG", "O2", "T1", "P1"], False),
        (["EEG EKG-Ref", "EEG Effort-Ref"], False),
    ],
)
def test_which_files_are_eegs(names, expected):
    assert holds_eeg(recording_of(names)) == expected


def test_impedances_are_no_leads_and_every_unused_channel_is_named():
    others = ["C3 (Imp)", "Fp1 Impedance", "EEG C4 imp", "O1 [kOhm]", "SpO2", *(f"DC{n}" for n in range(30))]
    channels = (*recording_of(["C3", "C4", *others]).channels, Channel("EEG O2", NOISE, 100, "kΩ"))
    montage = montage_of(Recording("r", channels), {})[0]
    assert [lead.name for lead in montage.leads] == ["C3", "C4"]
    assert all(name in montage.warnings[-1] for name in [*others, "EEG O2"])


@pytest.mark.parametrize(
    "first, second", [("C3", "C3 (channel 3)"), ("T3", "EEG T7-Ref"), ("T7-P7", "P7-T7"), ("C3-A1", "C3-A2")]
)
def test_a_lead_that_is_stored_twice_counts_once(first, second):
    recording = recording_of([first, "C4", second])
    montage = montage_of(recording, {})[0]
    assert [lead.name for lead in montage.leads] == [first, "C4"] and second in montage.warnings[0]
    flat_first = (replace(recording.channels[0], stored=0 * NOISE), *recording.channels[1:])
    assert roles_of(Recording("r", flat_first))[first] == "unused"
    assert "unused" not in roles_of(recording, {second: "no_region"}).values()


@pytest.mark.parametrize("banks, size", [("ABCDEFGH", 16), ("ABCD", 8), ("C", 16), ("ABC", 24), ("EFG", 10)])
def test_banks_of_inputs_are_no_sites(banks, size):
    recording = recording_of([f"{bank}{number}" for bank in banks for number in range(1, size + 1)])
    montage = montage_of(recording, {})[0]
    assert set(montage.roles.values()) == {"no_region"} and "only numbered" in montage.warnings[0]
    assert holds_eeg(recording)


def test_full_rows_of_a_cap_are_sites_even_beside_a_bank_of_spare_inputs():
    rows = [f"{row}{number}" for row in "FPX" for number in range(1, 9)]
    assert roles_of(recording_of([*rows, "Cz"]))["F3"] == roles_of(recording_of(rows[:16]))["F3"] == "left_frontal"
