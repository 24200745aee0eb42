"""`perinata worker`."""

from perinata.cli import options

DEFAULT_JOBS = min(max(options.CORES, 2), 4)


def worker(data: options.Data = options.DEFAULT_DATA, jobs: options.Jobs = DEFAULT_JOBS) -> None:
    """Run the dashboard's jobs. `serve` starts one by itself."""
    from perinata.workspace import broker
    from perinata.workspace.home import Workspace
    from perinata.workspace.logs import discreetly

    if broker.is_set():
        from perinata.workspace.celery_worker import run_worker
    else:
        from perinata.workspace.worker import run_worker

    Workspace(data).engine.dispose()  # the wrong folder is refused in words
    with discreetly("the worker"):
        run_worker(data, jobs)
