"""A heart rate as a file."""


def rate_csv(fhr_bpm, **fields):
    lines = [f"# {name}: {value}" for name, value in {"fs": 4, **fields}.items()]
    return "\n".join([*lines, "FHR", *(f"{rate:.2f}" if rate == rate else "0" for rate in fhr_bpm)]).encode()
