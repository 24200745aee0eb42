"""Files as their specifications describe them, where no library writes such a one."""

import gzip
import json
import struct

import numpy as np


def raw_edf(signals, stamps_s=None, *, record_s=1, kind="EDF+C", bdf=False):
    """Each signal has a row of whole numbers for each record."""
    width, rows = 3 if bdf else 2, [np.asarray(each).astype("<i4") for each in signals.values()]
    records = [
        b"".join(each[n].view("u1").reshape(-1, 4)[:, :width].tobytes() for each in rows) for n in range(len(rows[0]))
    ]
    labels, sizes = list(signals), [each.shape[1] for each in rows]
    if stamps_s is not None:
        labels, sizes = [*labels, "EDF Annotations"], [*sizes, 10]
        records = [a + f"+{s:.3f}\x14\x14".encode().ljust(20, b"\0") for a, s in zip(records, stamps_s, strict=True)]
    count, top = len(labels), 2 ** (8 * width - 1)
    fields = [("X X X X", 80), ("Startdate 02-AUG-2024 X X X", 80), ("02.08.2410.00.00", 16), (256 * (count + 1), 8)]
    fields += [("24BIT" if bdf else kind, 44), (len(records), 8), (record_s, 8), (count, 4)]
    fields += [*((label, 16) for label in labels), ("", 88 * count)]
    fields += [*((end, 8) for end in (-top, top - 1) * 2 for _ in labels), ("", 80 * count)]
    fields += [*((size, 8) for size in sizes), ("", 32 * count)]
    header = "".join(str(value).ljust(size) for value, size in fields).encode()
    return (b"\xffBIOSEMI" if bdf else b"0       ") + header + b"".join(records)


def mat_7_3(path, variables):
    """As MATLAB writes HDF5: arrays transposed, text as 16-bit codes, and cells as references."""
    import h5py

    def put(group, name, value):
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for key, each in value.items():
                put(item, key, each)
        elif isinstance(value, list):
            hidden = group.file.require_group("#refs#")
            links = [[put(hidden, f"r{len(hidden)}", each).ref] for each in value]
            item, kind = group.create_dataset(name, data=np.array(links, dtype=h5py.ref_dtype)), "cell"
        elif isinstance(value, str):
            item, kind = group.create_dataset(name, data=np.array([list(map(ord, value))], "u2").T), "char"
        else:
            item, kind = group.create_dataset(name, data=np.atleast_2d(value).astype(float).T), "double"
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def acq(channels, interval_ms, marks=()):
    """An AcqKnowledge 3 file of 16-bit samples in thousandths, after Biopac's application note 156."""
    parts = [struct.pack("<hllhhhd", 0, 38, 2000, len(channels), 0, 0, interval_ms).ljust(2000, b"\0")]
    for number, (name, unit, values) in enumerate(channels):
        about = (252, number, name.encode(), 0, 0, 0.0, 1.0, unit.encode(), len(values), 0.001, 0.0, number, 0)
        parts.append(struct.pack("<lh40slhdd20slddhh", *about).ljust(252, b"\0"))
    parts += [struct.pack("<hh", 4, 0), struct.pack("<hh", 2, 2) * len(channels)]
    parts.append(np.rint(1000 * np.column_stack([each[2] for each in channels])).astype("<i2").tobytes())
    items = [struct.pack("<lhhhh", at, 0, 0, 0, len(text)) + text.encode() + b"\0" for at, text in marks]
    return b"".join(
        [*parts, struct.pack("<ll", sum(map(len, items)), len(items)), *items, b"\x44\x33\x22\x11", bytes(100)]
    )


def labchart_text(*blocks, titles=("ECG", "Resp"), interval_s=0.008):
    """Each block is its start in Excel's days, its rows of values, and comments by row."""
    lines = []
    for days, rows, comments in blocks:
        lines += [f"Interval=\t{interval_s} s", f"ExcelDateTime=\t{days:.16e}\t03/15/23", "TimeFormat=\tStartOfBlock"]
        lines += ["DateFormat=\t", "\t".join(["ChannelTitle=", *titles]), "Range=\t2.000 mV\t10.000 V"]
        for n, row in enumerate(rows):
            note = [f"#* {comments[n]} "] if n in comments else []
            lines.append("\t".join([f"{n * interval_s:.3f}", *map(str, row), *note]))
    return "\r\n".join([*lines, ""])


def biopac_text(rows, delimiter="\t", unit=None):
    per_row = {"sec": 0.008, "min": 0.008 / 60, "milliSec": 8}.get(unit)
    lines = ["Rossi.acq", "Recording on: 2023-03-15 12:00:00.120", "8 msec/sample", "2 channels"]
    lines += ["ECG, X, RSPEC-R", "mV", "RSP100C", "Volts"]
    table = [
        [unit, "CH1", "CH2"],
        ["", len(rows), len(rows)],
        *([f"{n * (per_row or 0):.6g}", *row] for n, row in enumerate(rows)),
    ]
    return "\r\n".join([*lines, *(delimiter.join(map(str, [*row[not unit :], ""])) for row in table), ""])


def opensignals_text(rows, dropped=()):
    about = {"sensor": ["ECG", "RESPIRATION"], "column": ["nSeq", "DI", "CH1", "CH2"], "sampling rate": 125}
    about |= {"date": "2023-3-15", "time": "12:0:0.120", "comments": "Rossi"}
    lines = ["# OpenSignals Text File Format. Version 1", f"# {json.dumps({'00:07': about})}", "# EndOfHeader"]
    return "\n".join([*lines, *(f"{n % 16}\t0\t{a}\t{b}\t" for n, (a, b) in enumerate(rows) if n not in dropped), ""])


def physionet_text(rows, heading="'Elapsed time','II','RESP'\n'hh:mm:ss.mmm','mV','pm'", time="'0:{:06.3f}'".format):
    return "\n".join([heading, *(f"{time(n * 0.008)},{a},{b}" for n, (a, b) in enumerate(rows)), ""])


def r_object(values, **attributes):
    """R's serialization of a vector of numbers or of strings, or of a list of such objects."""
    if isinstance(values[0], bytes):
        kind, body = 19, b"".join(values)
    elif isinstance(values[0], str):
        kind, body = 16, b"".join(struct.pack(">ii", 0x8009, len(each.encode())) + each.encode() for each in values)
    elif isinstance(values[0], int):
        kind, body = 13, np.array([-(2**31) if each is None else each for each in values], ">i4").tobytes()
    else:
        kind, body = 14, np.array(values, ">f8").tobytes()
    pairs = (
        struct.pack(">iiii", 0x402, 1, 0x8009, len(name)) + name.encode() + value for name, value in attributes.items()
    )
    flags = kind | 0x200 * bool(attributes) | 0x100 * ("class" in attributes)
    return struct.pack(">ii", flags, len(values)) + body + (b"".join(pairs) + struct.pack(">i", 254)) * bool(attributes)


def rds(columns):
    about = {"names": r_object(list(columns)), "class": r_object(["tbl_df", "tbl", "data.frame"])}
    return gzip.compress(b"X\n" + struct.pack(">iii", 2, 0x40300, 0x20300) + r_object(list(columns.values()), **about))
