"""Small files that claim to be huge are refused before the memory is spent."""

import io
import struct
import tracemalloc
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path

import edfio
import numpy as np
import openpyxl
import pytest

import perinata
from perinata.core import limits
from perinata.core.errors import InputError
from perinata.core.io.archive import unpack
from perinata.core.io.table import read_table
from support.samples import write


def edf(old, new):
    content = edfio.Edf(
        [edfio.EdfSignal(np.arange(8.0), 4)], annotations=[edfio.EdfAnnotation(0, 0, "a" * 20)]
    ).to_bytes()
    assert old in content
    return content.replace(b"EDF+C", b"EDF+D").replace(old, new)


def far_cell():
    workbook, file = openpyxl.Workbook(), io.BytesIO()
    workbook.active["A1"], workbook.active["XFD1000000"] = "FHR", "x"
    workbook.save(file)
    return file.getvalue()


def mat_bomb():
    packed = zlib.compress(struct.pack("<II", 14, 2**32 - 8) + bytes(1000))
    return b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed)) + packed


CLAIMS = {
    "channels.edf": (edf(b"1       2   ", b"1       9999"), "over 1,024 channels"),
    "gap.edf": (edf(b"+1\x14\x14" + bytes(8), b"+999999999\x14\x14"), "over 31 days"),
    "channels.hea": (b"a 99999 250\na.dat 16\n", "over 1,024 channels"),
    "samples.hea": (b"a 1 250 9000000000\n~ 0\n", "over 400,000,000 samples"),
    "days.hea": (b"a 1 1 9000000\n~ 0\n", "over 31 days"),
    "segments.hea": (b"a/999999 1 250\nb 1\n", "over 50,000 segments"),
    "gap.csv": (b"time_s,FHR\n0,140\n0.25,141\n0.5,140\n900000000,142\n", "jumps so far"),
    "channels.csv": (b"1," * 2000 + b"\n" + b"2," * 2000, "over 1,024 channels"),
    "far.xlsx": (far_cell(), "over 20,000,000 cells"),
    "bomb.mat": (mat_bomb(), "over 1,200 MB"),
}


@pytest.mark.parametrize("name", CLAIMS)
def test_a_claim_beyond_a_limit_is_refused_in_little_memory(tmp_path, name):
    content, cause = CLAIMS[name]
    path = write(tmp_path, name, content)
    with pytest.raises(InputError, match=f"^{name}: .*{cause}"):
        perinata.read(path)
    tracemalloc.start()  # only now, since the first reading imports libraries
    with pytest.raises(InputError):
        perinata.read(path)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 10e6


@pytest.mark.parametrize(
    ("limit", "read"),
    [("ROWS", perinata.read), ("NUMBERS", perinata.read), ("CELLS", read_table), ("TABLE_BYTES", read_table)],
)
def test_a_long_table_is_refused_by_its_size(tmp_path, monkeypatch, limit, read):
    monkeypatch.setattr(limits, limit, replace(getattr(limits, limit), most=10_000))
    with pytest.raises(InputError, match="which is the limit"):
        read(write(tmp_path, "a.csv", "ECG,note\n" + f"1,{'x' * 100}\n" * 11_000))


def test_an_archives_list_of_members_is_measured_before_it_is_read(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as opened:
        opened.writestr("a.csv", "1")
    content = bytearray((tmp_path / "a.zip").read_bytes())
    content[-10:-6] = struct.pack("<I", 2**30)
    with pytest.raises(InputError, match="over 60,000 files"):
        unpack(write(tmp_path, "a.zip", bytes(content)), tmp_path / "out")


def test_the_docs_state_every_limit():
    stated = (Path(perinata.__file__).parent / "docs/files.md").read_text("utf-8").partition("## Limits")[2]
    unstated = [
        name
        for name, each in vars(limits).items()
        if isinstance(each, limits.Limit) and f" {each.shown} " not in stated
    ]
    assert not unstated
