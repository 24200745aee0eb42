"""The labelled recordings, and how agreement with their labels is counted."""

import argparse
import json
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from perinata.core.ctg.settings import CtgSettings
from perinata.core.ctg.signals import FS_HZ, ChannelMap, CtgSignals, read_ctg

DATA = Path(os.environ.get("PERINATA_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
KINDS = ("accelerations", "decelerations")


def arguments(description, refit=False):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", type=Path, default=DATA, help="the folder of test data")
    if refit:
        parser.add_argument("--refit", action="store_true", help="fit on every record and rewrite the shipped weights")
    parsed = parser.parse_args()
    if not (parsed.data / "ctg").is_dir():
        parser.error(f"{parsed.data} holds no ctg folder: see “Test data” in docs/development.md.")
    return parsed


def write_weights(path, weights):
    path.write_text(json.dumps(weights, indent=2) + "\n", "utf-8")
    print(f"Wrote {path}. Raise the CTG analysis's version if it changed.")


def f1(counts):
    """Pooled over rows of (agreed, labelled, found)."""
    agreed, labelled, found = np.sum(counts, axis=0)
    return 2 * agreed / (labelled + found)


def summary(counts):
    """F1, with a 95 % interval from resampling the records."""
    counts = np.asarray(counts)
    draws = np.random.default_rng(0).integers(len(counts), size=(2000, len(counts)))
    low, high = np.percentile([f1(counts[draw]) for draw in draws], [2.5, 97.5])
    agreed, labelled, found = counts.sum(axis=0)
    return f"F1 {f1(counts):.3f} ({low:.2f}-{high:.2f}), recall {agreed / labelled:.2f}, precision {agreed / found:.2f}"


@dataclass(frozen=True)
class FhrmaRecord:
    path: Path
    signals: CtgSignals
    expert: dict

    def toolbox(self, method):
        return np.load(self.path.parent / method / f"{self.path.stem}.npz")

    def unreliable(self):
        marked = np.zeros(len(self.signals.fhr_bpm), bool)
        for start, end in self.expert["unreliable_signal"]:
            marked[start:end] = True
        return marked

    def scorable(self, spans):
        """Those with at most a third in signal loss, in an unreliable period or in the last minute."""
        excluded = np.isnan(self.signals.fhr_bpm) | self.unreliable()
        excluded[-60 * FS_HZ :] = True
        return sorted((start, end) for start, end in spans if excluded[start:end].sum() <= (end - start) / 3)

    def matched(self, kind, spans):
        """The spans that match an expert's event, one to one: each ends over 5 s after the other starts."""
        free, matched = self.scorable(spans), []
        for start, end in self.scorable(self.expert[kind]):
            for span in free:
                if end > span[0] + 5 * FS_HZ and span[1] > start + 5 * FS_HZ:
                    matched.append(span)
                    free.remove(span)
                    break
        return matched

    def counts(self, kind, spans):
        return len(self.matched(kind, spans)), len(self.scorable(self.expert[kind])), len(self.scorable(spans))


def fhrma_records(data):
    return [
        FhrmaRecord(path, read_ctg(path, ChannelMap())[1], json.loads(path.with_suffix(".expert.json").read_text()))
        for path in sorted((data / "ctg/fhrma").glob("*.fhr"))
    ]


def spans_of(events):
    return [(event.start, event.end) for event in events]


def plausible(fhr_bpm):
    """Without the samples that the default settings reject by their rate alone."""
    limits = CtgSettings()
    return np.where((fhr_bpm >= limits.min_bpm) & (fhr_bpm <= limits.max_bpm), fhr_bpm, np.nan)
