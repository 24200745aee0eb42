"""Prints the table of false positives and coverage in docs/validation.md, and fails if a row misses its level."""

import argparse
import importlib
import pkgutil
import sys
from pathlib import Path

from validation.common import DATA

SUBJECTS = [each.name for each in pkgutil.iter_modules([str(Path(__file__).parent)]) if not each.name.startswith("_")]

parser = argparse.ArgumentParser(prog="python -m validation.nulls", description=__doc__)
parser.add_argument("subjects", nargs="*", metavar="SUBJECT", help=f"only some of {', '.join(SUBJECTS)}")
parser.add_argument("--data", type=Path, default=DATA, help="the folder of test data")

if __name__ == "__main__":
    asked = parser.parse_args()
    if unknown := set(asked.subjects) - set(SUBJECTS):
        parser.error(f"there is no subject {', '.join(sorted(unknown))}.")
    if not asked.data.is_dir():
        parser.error(f"{asked.data} is no folder: see “Test data” in docs/development.md.")
    print("| Method | Case | Measured | Stated |\n|---|---|---|---|")
    missed = 0
    for subject in asked.subjects or SUBJECTS:
        for row in importlib.import_module(f"validation.nulls.{subject}").rows(asked.data):
            measured = row.measured if row.holds else f"**{row.measured}: missed**"
            print(f"| {row.method} | {row.case} | {measured} | {row.stated} |", flush=True)
            missed += not row.holds
    sys.exit(f"{missed} rows miss their level." if missed else 0)
