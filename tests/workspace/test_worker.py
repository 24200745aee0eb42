import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from perinata.workspace import access, erasure, intake, jobs, recordings
from perinata.workspace.schema import Recording
from support import tasks
from support.erasing import request_to_erase
from support.samples import cohort_files, ctg_csv
from support.served import WAIT_MS
from support.stored import imported, outcomes, send, zipped
from support.traces import traces

pytestmark = pytest.mark.both_setups


@pytest.fixture
def start_worker(workspace):
    started = []

    def start(processes, **variables):
        command = [sys.executable, "-m", "perinata", "worker", "--data", workspace.root, "--jobs", str(processes)]
        paths = [str(Path(__file__).parents[1]), *os.environ.get("PYTHONPATH", "").split(os.pathsep)]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths))} | variables
        started.append(subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True))
        return started[-1]

    yield start
    for worker in started:
        worker.terminate()
        worker.communicate(timeout=30)


@pytest.fixture
def until(workspace, analyst):
    def until(job, **wanted):
        deadline = time.monotonic() + WAIT_MS / 1000
        while not wanted.items() <= vars(now := jobs.find(workspace, analyst, job.id)).items():
            assert time.monotonic() < deadline, now
            time.sleep(0.05)
        return now

    return until


def test_crashes_are_reported_without_patient_data_and_the_worker_goes_on(workspace, analyst, start_worker, until):
    worker = start_worker(1)
    failed = jobs.submit(workspace, analyst, tasks.fail, {"secret": "patient-4711"})
    died = jobs.submit(workspace, analyst, tasks.die, {})
    fine = jobs.submit(workspace, analyst, tasks.wait_for_file, {"file": str(workspace.root)})
    assert "crashed (KeyError)" in until(failed, state=jobs.FAILED).message
    assert "crashed" in until(died, state=jobs.FAILED).message
    assert until(fine, state=jobs.DONE).result == {"user": "analyst"}
    worker.terminate()
    log = worker.communicate()[1]
    assert "KeyError" in log and "patient-4711" not in log


def test_jobs_are_bounded_and_cancelling_frees_even_a_stuck_process(workspace, analyst, start_worker, until):
    start_worker(1)
    stuck = jobs.submit(workspace, analyst, tasks.hang, {})
    waiting = jobs.submit(workspace, analyst, tasks.wait_for_file, {"file": str(workspace.root)})
    until(stuck, step="Waiting")
    assert jobs.find(workspace, analyst, waiting.id).state == jobs.QUEUED
    jobs.cancel(workspace, analyst, stuck.id)
    until(waiting, state=jobs.DONE)
    assert jobs.find(workspace, analyst, stuck.id).state == jobs.CANCELLED


def test_a_quick_job_does_not_wait_behind_lengthy_ones(workspace, analyst, start_worker, until):
    start_worker(2)
    first, second = (jobs.submit(workspace, analyst, tasks.lengthy_wait, {"file": f"absent-{n}"}) for n in (1, 2))
    until(first, state=jobs.RUNNING)
    until(jobs.submit(workspace, analyst, tasks.wait_for_file, {"file": str(workspace.root)}), state=jobs.DONE)
    assert jobs.find(workspace, analyst, second.id).state == jobs.QUEUED


@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_a_job_survives_its_worker(workspace, analyst, start_worker, until, tmp_path, ending):
    worker = start_worker(1)
    job = jobs.submit(workspace, analyst, tasks.wait_for_file, {"file": str(tmp_path / "go")})
    until(job, step="Waiting")
    getattr(worker, ending)()
    worker.communicate(timeout=30)  # returns only once its children, which share the pipe, have ended too
    (tmp_path / "go").touch()
    assert jobs.find(workspace, analyst, job.id).active
    start_worker(1)
    until(job, state=jobs.DONE)


def test_a_job_belongs_to_its_user(workspace, analyst, other):
    job = jobs.submit(workspace, analyst, tasks.hang, {})
    jobs.cancel(workspace, other, job.id)
    assert jobs.find(workspace, other, job.id) is None and jobs.unfinished(workspace, other, tasks.hang, {}) is None
    assert jobs.submit(workspace, other, tasks.hang, {}).id != job.id
    assert jobs.submit(workspace, analyst, tasks.hang, {}) == job


def test_the_queue_has_a_limit_for_each_user(workspace, analyst, other):
    states = [jobs.submit(workspace, analyst, tasks.hang, {"n": n}).state for n in range(jobs.MOST_JOBS_PER_USER + 1)]
    assert states[-2:] == [jobs.QUEUED, jobs.FAILED] and jobs.submit(workspace, other, tasks.hang, {}).active


def test_a_cancelled_run_cannot_finish_the_job_that_replaced_it(workspace, analyst):
    jobs.submit(workspace, analyst, tasks.hang, {})
    old = jobs.claim_next(workspace, allow_lengthy=True)
    jobs.cancel(workspace, analyst, old.id)
    jobs.submit(workspace, analyst, tasks.hang, {})
    new = jobs.claim_next(workspace, allow_lengthy=True)
    assert not jobs.update(workspace, old, state=jobs.DONE) and jobs.update(workspace, new, state=jobs.DONE)


@pytest.mark.parametrize(
    ("limit", "cause"),
    [({"PERINATA_JOB_HOURS": "0.0002"}, "0.0002 hours"), ({"PERINATA_JOB_MEMORY_GB": "0.01"}, "memory")],
)
def test_a_job_is_stopped_at_its_limits(workspace, analyst, start_worker, until, limit, cause):
    start_worker(1, **limit)
    assert cause in until(jobs.submit(workspace, analyst, tasks.hang, {}), state=jobs.FAILED).message


def test_an_import_whose_worker_is_killed_ends_with_every_file_whole(workspace, analyst, start_worker, until):
    files = cohort_files(40)
    batch_id = send(workspace, analyst, {"all.zip": zipped(files)})
    worker, job = start_worker(1), jobs.submit(workspace, analyst, intake.import_batch, {"batch": batch_id})
    while not outcomes(workspace, analyst, batch_id):
        assert worker.poll() is None
        time.sleep(0.01)
    worker.kill()
    worker.communicate(timeout=30)
    assert len(outcomes(workspace, analyst, batch_id)) < len(files)
    start_worker(1)
    until(job, state=jobs.DONE)
    stored = access.newest_first(workspace, analyst, Recording)
    assert {each.file_name: recordings.path_of(workspace, each).read_bytes() for each in stored} == files


def test_work_fans_out_over_two_workers_and_each_turn_is_taken_once(workspace, analyst, start_worker, until, tmp_path):
    start_worker(1), start_worker(1)
    while len(jobs.workers(workspace)) < 2:
        time.sleep(0.1)
    until(jobs.submit(workspace, analyst, tasks.share_out, {"folder": str(tmp_path), "count": 12}), state=jobs.DONE)
    for assistant in jobs.active(workspace):  # the caller does not wait for the turn that it has taken
        until(assistant, state=jobs.DONE)
    turns, processes = zip(*(path.stem.split("-") for path in tmp_path.glob("*.turn")), strict=True)
    assert sorted(map(int, turns)) == list(range(12)) and len(set(processes)) == 2


def test_an_erasure_stops_a_running_job_which_starts_again_after_it(
    workspace, analyst, administrator, start_worker, until
):
    imported(workspace, analyst, {"a.csv": ctg_csv(Subject="Zq81xv")})
    request = request_to_erase(workspace, administrator, "Zq81xv")
    start_worker(2)
    other = until(jobs.submit(workspace, analyst, tasks.lengthy_wait, {"file": "never"}), step="Waiting")
    erasing = jobs.submit(workspace, administrator, erasure.erase, request)
    until(other, state=jobs.QUEUED)
    assert until(other, step="Waiting").claim != other.claim
    assert jobs.find(workspace, administrator, erasing.id).result == {"count": 1} and traces(workspace, "Zq81xv") == []
