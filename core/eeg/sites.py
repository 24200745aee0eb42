"""Where on the scalp a lead lies, from its name or from its place in a net.

A position is on the head seen from above, to the right and to the front of the vertex. The ring through Fpz, T7 and
Oz has radius 1.
"""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from perinata.core.arrays import Floats
from perinata.core.io import eeg_formats
from perinata.core.names import split_unit
from perinata.core.recording import Channel

Position = tuple[float, float]

SCALP_RADIUS = 1.25
"""Beyond it lie the face and the neck."""

# How far each row of the 10-10 system is in front of the vertex, and its area.
_ROWS = {
    "Fp": (4, "frontal_polar"),
    "AF": (3, "frontal_polar"),
    "F": (2, "frontal"),
    "FC": (1, "central"),
    "FT": (1, "temporal"),
    "C": (0, "central"),
    "T": (0, "temporal"),
    "CP": (-1, "parietal"),
    "TP": (-1, "temporal"),
    "P": (-2, "parietal"),
    "PO": (-3, "occipital"),
    "O": (-4, "occipital"),
    "I": (-4, "occipital"),
}
_SPELLINGS = {row.lower(): row for row in _ROWS}
_OLD_NAMES = {"T1": "FT9", "T2": "FT10", "T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_SITE = rf"(?:{'|'.join(_SPELLINGS)})(?:z|10|[1-9])"
_EAR = r"[am][12]"
_REFERENCE = rf"(?:{_EAR} ?){{1,2}}|a12|[am]{{2}}|v?ref\w*|le|avg?|ave(?:rage)?|c?ar|g[12]|cms|com|gnd|org|rf|0"
_LEAD = re.compile(rf"(?:eeg ?\d* |eeg|pol )?({_SITE}|{_EAR}) ?(?:(?:eeg )?({_SITE})|{_REFERENCE})?(?: eeg)?")
_MIDLINE = 0.08
_HEAD_TILT = math.radians(7)
"""MNE levels a file's positions by the nose and the ears, which puts the vertex this far forward."""
_FEWEST_IN_A_NET, _LAST_COLUMN = 8, 10
_EGI_NETS = {
    **dict.fromkeys((32, 33), "GSN-HydroCel-32"),
    **dict.fromkeys((64, 65), "GSN-HydroCel-65_1.0"),
    **dict.fromkeys(range(124, 130), "GSN-HydroCel-129"),
    **dict.fromkeys((256, 257), "GSN-HydroCel-257"),
}
_BIOSEMI_SIZES = (32, 64, 128, 160, 256)


@dataclass(frozen=True)
class Site:
    label: str
    region: str | None = None
    position: Position | None = None
    against: str | None = None
    """The other electrode, if the name gives one on the scalp."""


def modern(electrode: str) -> str:
    return _OLD_NAMES.get(electrode, electrode)


def named_site(name: str) -> Site | None:
    """A pair lies midway, and belongs to the region of its first electrode. One across the midline has none."""
    if not (parts := _LEAD.fullmatch(split_unit(name)[0])):
        return None
    written = [_spelled(part) for part in parts.groups() if part]
    on_scalp = [_place(electrode) for electrode in written if not re.fullmatch(_EAR, electrode.lower())]
    if not on_scalp:
        return None
    regions = [region for region, _ in on_scalp if region]
    region = regions[0] if len({region.partition("_")[0] for region in regions}) == 1 else None
    x, y = np.mean([position for _, position in on_scalp], axis=0).tolist()
    return Site("-".join(written), region, (x, y), written[1] if len(written) > 1 else None)


def is_net(channels: Sequence[Channel]) -> bool:
    return bool(_numbered_net([channel.name for channel in channels])[1])


def net_sites(channels: Sequence[Channel]) -> tuple[dict[str, Site], list[str]]:
    """By channel, the sites of a net whose leads are only numbered; and warnings."""
    net, numbers = _numbered_net([channel.name for channel in channels])
    measured = {
        channel.name: channel.position_m
        for channel in channels
        if isinstance(channel, eeg_formats.Electrode) and channel.position_m
    }
    if len(measured) >= _FEWEST_IN_A_NET:
        places = zip(measured, _projected(np.array(list(measured.values())), _HEAD_TILT), strict=True)
        return {name: _site_at(name, at) for name, at in places if name in numbers or not named_site(name)}, []
    unplaced = {name: Site(_bare(name)) for name in numbers}
    if not net:
        return unplaced, ["The leads are only numbered, so no name was taken for a place on the scalp."] * bool(
            unplaced
        )
    if not eeg_formats.has_mne():
        return unplaced, [f"The positions of this net's leads come from MNE. {eeg_formats.HOW_TO_INSTALL}"]
    standard = _projected(eeg_formats.net_positions_m(net))
    sites = {name: _site_at(name, standard[number - 1]) for name, number in numbers.items()}
    return sites, [f"The file gives no positions, so those of the net {net} were taken. Check the regions."]


def _numbered_net(names: Sequence[str]) -> tuple[str | None, dict[str, int]]:
    """MNE's name for the net, if its size tells it, and the number of each lead."""
    matches = {name: re.fullmatch(r"(?:eeg ?|1 )?([a-h]) ?(\d{1,3})(?: v?ref)?", split_unit(name)[0]) for name in names}
    found = {name: (match[1], int(match[2])) for name, match in matches.items() if match and int(match[2])}
    if {("a", number) for number in range(1, 33)} <= set(found.values()):
        numbers = {name: 32 * "abcdefgh".index(bank) + number for name, (bank, number) in found.items()}
        return f"biosemi{size}" if (size := max(numbers.values())) in _BIOSEMI_SIZES else None, numbers
    if banks := _banks(names):
        return None, banks
    numbers = {name: number for name, (bank, number) in found.items() if bank == "e"}
    return (_EGI_NETS.get(max(numbers.values())), numbers) if len(numbers) >= _FEWEST_IN_A_NET else (None, {})


def _banks(names: Sequence[str]) -> dict[str, int]:
    """Leads that are named by an amplifier's bank and input, such as A1 to H16, among which C3 is no site."""
    banks: dict[str, dict[str, int]] = defaultdict(dict)
    for name in names:
        if match := re.fullmatch(r"(?:eeg ?|pol |1 )?([a-z]) ?(\d{1,3})(?: v?ref)?", split_unit(name)[0]):
            banks[match[1]][name] = int(match[2])
    full = {bank: own for bank, own in banks.items() if len(own) >= max(_FEWEST_IN_A_NET, 0.75 * max(own.values()))}
    beyond = {bank for bank, own in full.items() if bank not in _SPELLINGS or max(own.values()) > _LAST_COLUMN}
    # Beside a cap, whose midline and poles have names that no bank has, they are spare inputs.
    capped = any(re.search(r"z|Fp", site.label) for name in names if (site := named_site(name)))
    if capped or not beyond or (len(full) == 1 and not beyond <= _SPELLINGS.keys()):
        return {}
    return {name: number for own in banks.values() for name, number in own.items()}


def _spelled(electrode: str) -> str:
    row, column = re.split(r"(?=z$|(?<!\d)\d)", electrode, maxsplit=1)
    return _SPELLINGS.get(row, row.upper()) + column


def _place(electrode: str) -> tuple[str | None, Position]:
    row, column = re.split(r"(?=z$|(?<!\d)\d)", modern(electrode), maxsplit=1)
    forward, area = _ROWS[row]
    radius = SCALP_RADIUS if row == "I" else 1
    if column == "z":
        return None, (0.0, radius * forward / 4)
    side, steps = (-1 if int(column) % 2 else 1), (int(column) + 1) // 2
    angle = math.radians(90 - 18 * forward)
    ring, midline = np.array([side * math.sin(angle), math.cos(angle)]), np.array([0, forward / 4])
    if steps > 4 or abs(forward) == 4:
        x, y = ring * (SCALP_RADIUS if steps > 4 else radius)
    else:
        x, y = midline + (ring - midline) * steps / 4
    area = "temporal" if row == "P" and steps >= 4 else area
    return f"{'left' if side < 0 else 'right'}_{area}", (float(x), float(y))


def _projected(positions_m: Floats, tilt: float = 0) -> Floats:
    """From the centre of the sphere that fits them best."""
    design = np.column_stack((2 * positions_m, np.ones(len(positions_m))))
    centre = np.linalg.lstsq(design, (positions_m**2).sum(axis=1))[0][:3]
    right, front, up = (positions_m - centre).T
    front, up = front * math.cos(tilt) - up * math.sin(tilt), up * math.cos(tilt) + front * math.sin(tilt)
    radius, angle = np.arctan2(np.hypot(right, front), up) / (np.pi / 2), np.arctan2(right, front)
    return np.column_stack((radius * np.sin(angle), radius * np.cos(angle)))


def _site_at(name: str, position: Floats) -> Site:
    """In the region of the nearest electrode of the 10-20 system."""
    x, y = position.tolist()
    region = min(_TEN_TWENTY, key=lambda place: math.dist(place[1], (x, y)))[0]
    return Site(_bare(name), region if abs(x) > _MIDLINE and math.hypot(x, y) <= SCALP_RADIUS else None, (x, y))


def _bare(name: str) -> str:
    return re.sub(r"(?i)^eeg\s+(?=\D)|-v?ref$", "", name)


_TEN_TWENTY = [_place(electrode) for electrode in "Fp1 Fp2 F3 F4 F7 F8 C3 C4 T7 T8 P3 P4 P7 P8 O1 O2".split()]  # noqa: SIM905
