"""`perinata worker`."""

from perinata.cli import options

DEFAULT_JOBS = min(max(options.CORES, 2), 4)


def worker(data: options.Data = options.DEFAULT_DATA, jobs: options.Jobs = DEFAULT_JOBS) -> None:
    """Run the dashboard's jobs. `serve` starts one by itself."""
    from perinata.workspace import broker

    if broker.is_set():
        from perinata.workspace.celery_worker import run_worker
    else:
        from perinata.workspace.worker import run_worker

    run_worker(data, jobs)
