"""Simulated CTGs of 75 minutes as one ZIP, while a user goes on loading the list. The peer is `perinata ctg`."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from harness import SCALE, Timing, report

from support.samples import cohort_files, write
from support.served import Server, chromium, create_administrator, go, new_page, upload
from support.stored import zipped

COUNT = 55 * SCALE
LONGEST_S = 600


def list_load_s(page):
    go(page, "Cohorts")
    page.get_by_text("No cohorts yet").wait_for()
    start = time.perf_counter()
    go(page, "Recordings")
    page.locator(".ag-cell a, .empty:has-text('No recordings')").first.wait_for()
    return time.perf_counter() - start


def command_s(*paths):
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "perinata", "ctg", *paths, "--threads", "1"], capture_output=True, check=True)
    return time.perf_counter() - start


def import_s(page, archive):
    """And each time that the list took meanwhile."""
    start, busy_s = time.perf_counter(), []
    upload(page, archive)
    page.get_by_text("Importing").wait_for()
    while not busy_s or not page.get_by_text(f"{COUNT} recordings").count():
        assert time.perf_counter() - start < LONGEST_S, "The import did not end."
        busy_s.append(list_load_s(page))
        page.wait_for_timeout(1000)
    return time.perf_counter() - start, busy_s


if __name__ == "__main__":
    files, size = cohort_files(COUNT, minutes=75, simulated=True), f"{COUNT} CTGs"
    with tempfile.TemporaryDirectory() as folder:
        paths = [write(Path(folder), name, content) for name, content in files.items()]
        command_s(paths[0])  # compiles the kernels, if need be
        command = Timing(command_s(*paths))
        archive = write(Path(folder), "traces.zip", zipped(files))
        with Server(Path(folder)) as server, chromium() as browser:
            page = new_page(browser, server)
            create_administrator(page, server)
            page.get_by_text("No recordings yet").wait_for()
            took_s, busy_s = import_s(page, archive)
            idle = Timing(np.median([list_load_s(page) for _ in range(9)]))
            assert not page.problems, page.problems
    report("Importing one ZIP", size, Timing(took_s), "`perinata ctg` on one core", command)
    report("Loading the list during that import", size, Timing(np.median(busy_s)), "When idle", idle)
