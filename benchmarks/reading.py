"""Reading long files through, a minute at a time, beside the libraries that read them whole. Only at the usual size."""

import tempfile
from functools import partial
from pathlib import Path

import edfio
import numpy as np
import pandas as pd
import wfdb
from harness import SCALE, report, timed

import perinata

CHUNK_S = 60


def ecg_table(folder):
    """4 million rows at 2,000 Hz, with times rounded to milliseconds and some empty cells."""
    cells = [f"{value:.3f}" for value in np.random.default_rng(0).normal(size=999)] + [""]
    with (folder / "ecg.csv").open("w") as file:
        file.write("time_s,ECG,Resp\n")
        file.writelines(f"{n / 2000:.3f},{cells[n % 1000]},{cells[n % 997]}\n" for n in range(4_000_000))
    return folder / "ecg.csv"


def day_of_ecg(folder):
    np.random.default_rng(0).integers(-999, 999, 86_400 * 500, np.int16).tofile(folder / "day.dat")
    (folder / "day.hea").write_text(f"day 1 500 {86_400 * 500}\nday.dat 16 200 16 0 0 0 0 ECG\n")
    return folder / "day.hea"


def hour_of_eeg(folder):
    second = np.random.default_rng(0).normal(size=250)
    leads = [edfio.EdfSignal(second, 250, label=f"E{n}", physical_dimension="uV") for n in range(1, 129)]
    content, start = edfio.Edf(leads).to_bytes(), 256 * 129
    (folder / "eeg.edf").write_bytes(content[:236] + b"3600    " + content[244:start] + content[start:] * 3600)
    return folder / "eeg.edf"


def in_chunks(path):
    channels = perinata.read(path).channels
    step = round(CHUNK_S * channels[0].fs_hz)
    for start in range(0, len(channels[0].stored), step):
        for channel in channels:
            channel.stored[start : start + step]


CASES = (
    ("Read a table", "4 million rows", ecg_table, "pandas", pd.read_csv),
    ("Read WFDB", "24 h at 500 Hz", day_of_ecg, "wfdb", lambda path: wfdb.rdrecord(str(path.with_suffix(""))).sig_len),
    (
        "Read EDF",
        "128 leads, 1 h",
        hour_of_eeg,
        "edfio",
        lambda path: [len(s.data) for s in edfio.read_edf(path).signals],
    ),
)

if __name__ == "__main__" and SCALE == 1:
    for work, size, make, peer_name, peer in CASES:
        with tempfile.TemporaryDirectory() as folder:
            path = make(Path(folder))
            report(work, size, timed(partial(in_chunks, path), 2), peer_name, timed(partial(peer, path), 2))
