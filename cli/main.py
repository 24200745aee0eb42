"""The `perinata` command. Each command imports what it needs when it runs, so that help is quick."""

import atexit
import gc
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from perinata.cli import (
    adjust,
    backup,
    cluster,
    coupling,
    ctg,
    datasets,
    ecg,
    eeg,
    entropy,
    exposure,
    predict,
    preterm,
    reproduce,
    serve,
    tilt,
    train,
    users,
    worker,
)
from perinata.cli.options import with_layout
from perinata.core.errors import InputError
from perinata.version import __version__

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    # A traceback with its local variables would print patient data.
    pretty_exceptions_enable=False,
)
_COMMANDS: tuple[Callable[..., None], ...] = (
    serve.serve,
    worker.worker,
    backup.backup,
    backup.restore,
    with_layout(ctg.ctg),
    with_layout(ecg.ecg),
    with_layout(coupling.coupling),
    with_layout(entropy.entropy),
    with_layout(tilt.tilt),
    with_layout(preterm.preterm),
    with_layout(eeg.eeg),
    adjust.adjust,
    cluster.cluster,
    train.train,
    predict.predict,
    reproduce.reproduce,
)
for command in _COMMANDS:
    app.command()(command)
app.add_typer(exposure.app, name="exposure")
app.add_typer(datasets.app, name="datasets")
app.add_typer(users.app, name="users")


@app.callback(invoke_without_command=True)
def options(version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False) -> None:
    """Review fetal and newborn recordings, and explore cohorts. For research and review: not a medical device."""
    if version:
        print(__version__)
        raise typer.Exit


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A Windows console or pipe may lack ≥ and curly quotes.
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    # Scanning the libraries' objects, as they load and again at the exit, would take a quarter of a short command.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="perinata")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
