"""Our lazy readers against edfio and the wfdb package."""

import tracemalloc

import edfio
import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

import perinata
from perinata.core.errors import InputError
from perinata.core.recording import Annotation
from support.lab_files import raw_edf

WAVE = np.round(np.sin(np.arange(1000) / 7), 3)


def assert_slices_agree(channel):
    whole, rng = channel.samples, np.random.default_rng(0)
    for start, stop in rng.integers(-len(whole), len(whole) + 9, (12, 2)):
        for step in (None, 7, -3):
            assert_array_equal(channel.stored[start:stop:step], whole[start:stop:step])


def edf_bytes(*annotations):
    signal = edfio.EdfSignal(WAVE, 100, label="ECG", physical_dimension="mV")
    return edfio.Edf([signal], annotations=[edfio.EdfAnnotation(*each) for each in annotations]).to_bytes()


def read(folder, content, name="a.edf"):
    (folder / name).write_bytes(content)
    return perinata.read(folder / name)


def wfdb_record(folder, name="a", values=WAVE, label="ECG"):
    options = {"fmt": ["16"], "adc_gain": [1000], "baseline": [0], "write_dir": str(folder)}
    wfdb.wrsamp(name, 100, ["mV"], [label], values[:, None], **options)
    return folder / f"{name}.hea"


def test_every_real_edf_equals_edfios_reading(data):
    paths = [path for path in sorted((data / "formats").glob("*/*.[eb]df")) if path.stat().st_size > 5000]
    assert len(paths) == 12
    for path in paths:
        peer = (edfio.read_bdf if path.suffix == ".bdf" else edfio.read_edf)(path)
        if not peer.signals:
            with pytest.raises(InputError, match="annotations but no signal"):
                perinata.read(path)
            continue
        recording = perinata.read(path)
        for channel, signal in zip(recording.channels, peer.signals, strict=True):
            step = np.ptp(signal.physical_range) / np.ptp(signal.digital_range)
            assert channel.fs_hz == pytest.approx(signal.sampling_frequency)
            assert_allclose(channel.samples[~np.isnan(channel.samples)], signal.data, atol=0.51 * step, rtol=0)
            assert_slices_agree(channel)
        ours = sorted((round(each.start_s, 6), each.duration_s, each.text) for each in recording.annotations)
        assert ours == sorted((round(each.onset, 6), each.duration or 0, each.text) for each in peer.annotations)


def test_every_real_wfdb_record_equals_the_packages_reading(data):
    paths = sorted((data / "formats/wfdb").rglob("*.hea"))
    assert len(paths) == 18
    for path in paths:
        peer = wfdb.rdrecord(str(path.with_suffix("")), smooth_frames=False)
        channels = perinata.read(path).channels
        assert [(each.name, each.unit) for each in channels] == list(zip(peer.sig_name, peer.units, strict=True))
        for channel, values, per_frame in zip(channels, peer.e_p_signal, peer.samps_per_frame, strict=True):
            assert channel.fs_hz == peer.fs * per_frame
            assert_array_equal(channel.samples, values, err_msg=f"{path.name}, {channel.name}")
            assert_slices_agree(channel)


def test_an_interrupted_edf_keeps_its_gaps(tmp_path):
    content = edf_bytes((0.5, 2, "tilt")).replace(b"EDF+C", b"EDF+D")
    content = content.replace(b"+9\x14\x14\0\0\0", b"+21.5\x14\x14").replace(b"+8\x14\x14\0\0\0", b"+20.5\x14\x14")
    recording = read(tmp_path, content)
    expected = np.concatenate((WAVE[:800], np.full(1250, np.nan), WAVE[800:]))
    assert_allclose(recording.channels[0].samples, expected, atol=1e-4)
    assert_slices_agree(recording.channels[0])
    assert recording.annotations == (Annotation(0.5, 2, "tilt"),) and "12.5 s" in recording.warnings[0]


def test_latin_1_annotations(tmp_path):
    content = edf_bytes((1, None, "r?veil")).replace(b"r?veil", "réveil".encode("latin-1"))
    assert read(tmp_path, content).annotations == (Annotation(1, 0, "réveil"),)


@pytest.mark.parametrize("count", [b"10      ", b"-1      "])
@pytest.mark.parametrize("cut", [0, 50])
def test_an_unknown_record_count_and_a_cut_last_record(tmp_path, count, cut):
    content = edf_bytes()
    recording = read(tmp_path, content[:236] + count + content[244 : len(content) - cut])
    assert_allclose(recording.channels[0].samples, WAVE[: 900 if cut else 1000], atol=1e-4)
    assert len(recording.warnings) == bool(cut)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("100 1000", "100 1000 25:61:00 00/00/0000"),
        ("100 1000", "100 1000 12:00:00 2024-03-21"),
        ("a 1 100 1000", "a 1 100"),
        ("a 1 100", "ward/a 1 100"),
        ("a 1 100", "mitdb/100 1 100"),
        ("a.dat", "ward/a.dat"),
    ],
)
def test_an_odd_wfdb_header(tmp_path, old, new):
    header = wfdb_record(tmp_path)
    assert old in header.read_text()
    header.write_text(header.read_text().replace(old, new))
    assert_allclose(perinata.read(header).channels[0].samples, WAVE)


def test_a_data_file_that_lacks_only_its_very_end_is_read_with_a_warning(tmp_path):
    header = wfdb_record(tmp_path)
    (tmp_path / "a.dat").write_bytes((tmp_path / "a.dat").read_bytes()[:-5])
    recording = perinata.read(header)
    assert_allclose(recording.channels[0].samples, WAVE[:997])
    assert "997 of 1000" in recording.warnings[0]


def test_segments_keep_their_gaps_and_their_own_signals(tmp_path):
    wfdb_record(tmp_path, "s1"), wfdb_record(tmp_path, "s2", -WAVE, "Resp")
    (tmp_path / "lay.hea").write_text("lay 2 100 0\n~ 0 1/mV 16 0 0 0 0 Resp\n~ 0 1/mV 16 0 0 0 0 ECG\n")
    resp, ecg = read(tmp_path, b"m/4 2 100 2300\nlay 0\ns1 1000\n~ 300\ns2 1000\n", "m.hea").channels
    assert_allclose(ecg.samples, np.append(WAVE, np.full(1300, np.nan)))
    assert_allclose(resp.samples, np.append(np.full(1300, np.nan), -WAVE))
    assert_slices_agree(resp)


def test_a_slice_of_a_day_long_record_takes_little_memory(tmp_path):
    with (tmp_path / "a.dat").open("wb") as file:
        file.truncate(86_400 * 500 * 2)
    tracemalloc.start()
    channel = read(tmp_path, b"a 1 500\na.dat 16\n", "a.hea").channels[0]
    minute = channel.stored[-30_000:]
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (channel.duration_s, len(minute)) == (86_400, 30_000) and peak_bytes < 8e6


def read_stamped(folder, stamps_s, kind="EDF+C"):
    return read(folder, raw_edf({"ECG": np.arange(100 * len(stamps_s)).reshape(-1, 100)}, stamps_s, kind=kind))


@pytest.mark.parametrize("kind", ["EDF+C", "EDF+D"])
@pytest.mark.parametrize("step_s", [1.004, 0.996, 60])
def test_each_record_lies_at_its_time_stamp(tmp_path, kind, step_s):
    recording = read_stamped(tmp_path, np.arange(300) * step_s, kind)
    middles = np.flatnonzero(recording.channels[0].samples % 100 == 50)
    assert_allclose(middles / 100, np.arange(300) * step_s + 0.5, atol=0.0101)
    assert ("overlap" if step_s < 1 else "gaps") in recording.warnings[0]


def test_stamps_that_stand_still_are_not_believed(tmp_path):
    recording = read_stamped(tmp_path, [0, 0, 0])
    assert_array_equal(recording.channels[0].samples, np.arange(300))
    assert "end to end" in recording.warnings[0]


def test_biosemis_status_gives_triggers_and_pauses(tmp_path):
    status = np.array([[0x10000, 5, 5, 0], [0, 0, 0, 0], [0x10000, 0x10000, 0, 7]]) + 0x100000
    recording = read(tmp_path, raw_edf({"A1": np.ones((3, 4)), "Status": status}, bdf=True), "a.bdf")
    notes = [(each.start_s, each.text) for each in recording.annotations]
    assert notes == [(0.25, "Trigger 5"), (3, "New epoch"), (3.75, "Trigger 7")] and "paused" in recording.warnings[0]
    assert np.flatnonzero(np.isnan(recording.channels[0].samples)).tolist() == [8, 9, 10, 11]


def test_records_of_no_duration_are_a_series(tmp_path):
    content = raw_edf({"FHR": [[140], [150], [145], [141]]}, [0, 0.43, 0.83, 2], record_s=0, kind="EDF+D")
    assert read(tmp_path, content).channels[0].samples.tolist() == [140, 140, 150, 150, 145, 145, 145, 145, 141]


def test_the_start_is_read_unless_it_is_withheld(tmp_path):
    assert read_stamped(tmp_path, [0]).metadata == {"recorded_at": "2024-08-02 10:00:00"}
    assert read(tmp_path, edf_bytes()).metadata == {}
    header = wfdb_record(tmp_path)
    header.write_text(header.read_text().replace("100 1000", "100 1000 9:05:01.250 01/02/2024"))
    assert perinata.read(header).metadata == {"recorded_at": "2024-02-01 09:05:01"}


def test_another_records_data_file_is_noticed(tmp_path):
    header = wfdb_record(tmp_path)
    assert not perinata.read(header).warnings
    wfdb_record(tmp_path, "b", WAVE / 2).with_suffix(".dat").replace(tmp_path / "a.dat")
    assert "checksum" in perinata.read(header).warnings[0]


def test_a_gain_of_zero_is_uncalibrated(tmp_path):
    header = wfdb_record(tmp_path)
    header.write_text(header.read_text().replace("1000(0)/mV", "0"))
    recording = perinata.read(header)
    assert recording.channels[0].unit == "" and "uncalibrated" in recording.warnings[0]
