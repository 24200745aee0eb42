"""`perinata serve`."""

import multiprocessing
import signal
import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from perinata.cli import options
from perinata.cli.worker import DEFAULT_JOBS
from perinata.cli.worker import worker as run_worker
from perinata.core.errors import InputError


def serve(
    demo: Annotated[bool, Option("--demo", help="Add simulated recordings, a cohort and models.")] = False,
    host: Annotated[str, Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535)] = 8050,
    data: options.Data = options.DEFAULT_DATA,
    jobs: options.Jobs = DEFAULT_JOBS,
) -> None:
    """Start the dashboard and its worker."""
    from perinata.workspace.home import Workspace

    workspace = Workspace(data)
    # The worker warms up while this process loads the pages. It ends when this process does.
    worker = multiprocessing.get_context("spawn").Process(target=run_worker, args=(data, jobs))
    worker.start()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    try:
        if demo:
            from perinata.workspace.demo import request_demo

            request_demo(workspace)
        _serve_pages(data, host, port)
    finally:
        worker.terminate()
        worker.join()


def _serve_pages(data: Path, host: str, port: int) -> None:
    import logging

    import waitress

    from perinata.app import create_server
    from perinata.core import limits

    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    try:
        listener = waitress.create_server(
            create_server(data),
            host=host,
            port=port,
            threads=8,
            max_request_body_size=limits.UPLOAD_BYTES.most,
            ident=None,
        )
    except (OSError, ValueError) as error:
        raise InputError(f"Perinata cannot listen on {host}:{port} ({error}). Choose another with --port.") from error
    shown_host = "127.0.0.1" if host in ("0.0.0.0", "::", "*") else f"[{host}]" if ":" in host else host
    address = f"http://{shown_host}:{getattr(listener, 'effective_port', port)}"
    _announce(data, address)
    listener.run()


def _announce(data: Path, address: str) -> None:
    from perinata.server import proxy
    from perinata.workspace import accounts
    from perinata.workspace.home import Workspace

    print(f"Perinata is at {address}, and stores its data in {data.absolute()}", flush=True)
    address = proxy.public_address() or address
    if token := accounts.setup_token(Workspace(data)):
        print(
            f"Create the administrator with this one-time link:\n\n    {address}/setup?token={token}\n",
            flush=True,
        )
