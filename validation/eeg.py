"""How well planted rhythms come back from simulated EEGs, and how the real one's spectra match MNE's."""

from dataclasses import replace

import mne
import numpy as np

from perinata.core.eeg.analysis import analyse
from perinata.core.eeg.feature_list import ALL, BINS_HZ, REGIONS
from perinata.core.eeg.settings import EegSettings, Rejection, Review
from perinata.core.eeg.spectra import binned
from perinata.core.io.formats import read_recording
from perinata.core.simulate.eeg import TEN_TWENTY, simulate_eeg

from .common import arguments

PLACES = {"C3": "left_central", "O2": "right_occipital", "Fp1": "left_frontal_polar", "P4": "right_parietal"}
AMPLITUDE_UV = 25
TRUE_UV2 = AMPLITUDE_UV**2 / 2 * (1 - 1 / len(TEN_TWENTY)) ** 2
"""The average reference takes its share of a rhythm that is in one lead only."""
SOILED = {"background_uv": 3, "hum_uv": 150, "heartbeat_uv": 60, "movements_s": [(20.3, 27), (80, 84.5)]}


def error_pct(index, offset_hz, mains_hz):
    lead, region = list(PLACES.items())[index % len(PLACES)]
    rhythms = {lead: (np.mean(BINS_HZ[index]) + offset_hz, AMPLITUDE_UV)}
    result = analyse(simulate_eeg(rhythms=rhythms, mains_hz=mains_hz, seed=index, **SOILED))
    return 100 * (binned(result.region_power_uv2(ALL))[list(REGIONS).index(region), index] / TRUE_UV2 - 1)


def against_mne(path):
    """Over the three whole minutes, with nothing filtered or rejected."""
    limits = EegSettings("none", highest_sd_uv=1e4, jump_uv=1e4, amplitude_uv=1e5, slope=10)
    review = Review(replace(limits, subtract_ecg=False), rejections=(Rejection(None, 180, 211),))
    found = analyse(read_recording(path), review).lead_power_uv2[ALL]
    raw = mne.io.read_raw_edf(path, preload=True, verbose="error").pick(range(19)).set_eeg_reference(verbose="error")
    welch = {"n_fft": 256, "window": "hann", "fmin": 1, "fmax": 48, "verbose": "error"}
    peer = mne.time_frequency.psd_array_welch(raw.get_data(stop=180 * 256, units="uV"), 256, **welch)[0]
    return np.abs(found / peer - 1).max()


def main() -> None:
    data = arguments(__doc__).data
    for offset_hz, mains_hz in ((0, 50), (0, 60), (-0.5, 50), (0.5, 60), (1, 60)):
        errors = [error_pct(index, offset_hz, mains_hz) for index in range(len(BINS_HZ))]
        print(f"{offset_hz:+} Hz from the bin's centre, {mains_hz} Hz hum: {min(errors):+.1f} to {max(errors):+.1f} %")
    print(f"Against MNE: at most {against_mne(data / 'eeg/newborn-19-leads.edf'):.1e} of any lead's line")


if __name__ == "__main__":
    main()
