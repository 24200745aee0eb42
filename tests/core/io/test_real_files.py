"""Every ordinary test file of other libraries, and every export, opens or is refused with the true reason.

`test_edf_and_wfdb.py` and `test_formats.py` compare the values.
"""

import re

import pytest

from perinata.core.ctg.signals import ChannelMap, read_ctg
from perinata.core.errors import InputError, UnknownRateError
from perinata.core.io.formats import read_recording

REFUSED = {
    r".*/LICENSE": "This kind of file is not read",
    r".*Hypnogram\.[eb]df|.*test_edfann\.edf": "annotations but no signal",
    r".*\.(sqrs|gqrs[hl])": "a WFDB annotation file",
    r".*\.mff/.*": "give the whole folder",
}


def test_every_file_of_other_libraries(data):
    paths = sorted(path for path in (data / "formats").rglob("*") if path.is_file())
    assert len(paths) > 70
    for path in paths:
        cause = next((cause for pattern, cause in REFUSED.items() if re.fullmatch(pattern, path.as_posix())), None)
        if cause:
            with pytest.raises(InputError, match=cause):
                read_recording(path)
        else:
            assert all(len(channel.samples) for channel in read_recording(path).channels), path.name


def test_the_gaps_of_a_real_interrupted_edf(data):
    path = data / "formats/edfReader/edfPlusD.edf"
    onsets_s = [int(onset) for onset in re.findall(rb"\+(\d+)\x14\x14", path.read_bytes())]
    assert len(onsets_s) == 11 and onsets_s[-1] > 10
    for channel in read_recording(path).channels:
        seconds = channel.samples.reshape(-1, round(channel.fs_hz))
        assert [at for at, values in enumerate(seconds) if (values == values).any()] == onsets_s


def test_exports_that_count_samples_ask_for_their_rate(data):
    for path in (data / "ctg/exports").glob("1001-*.csv"):
        with pytest.raises(UnknownRateError):
            read_ctg(path, ChannelMap())


def test_a_trace_on_the_second_sensor_is_found(data):
    recording, signals = read_ctg(data / "ctg/exports/second-sensor.fhr", ChannelMap())
    second = recording.channels[1].samples
    assert (second > 0).mean() > 0.5 and (signals.fhr_bpm[second > 0] == second[second > 0]).mean() > 0.99
