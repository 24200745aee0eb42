"""Files as their specifications describe them, where no library writes such a one."""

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
