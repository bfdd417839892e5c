"""Commands for long runs: sweep and merge."""

import contextlib
import logging
import os
import signal
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

import ibm
from ibm.cli.options import OverwriteOption, PluginOption, ResultsArgument, ScenarioArgument, SetOption

commands = typer.Typer()

_GRACE_SECONDS = 3
"""How long the process may take to stop after a signal, before it is ended without cleaning up."""


@contextlib.contextmanager
def _stop_on_signal(overwrite: bool = False) -> Iterator[None]:
    """On Ctrl-C or SIGTERM, stop the enclosed work, say how to resume, and exit with 128 + the signal's number."""
    received: list[int] = []

    def stop(number: int, _: object) -> None:
        if received:
            return
        received.append(number)
        # A compiler or a finaliser can swallow the SystemExit below, so a timer forces the exit. That harms no file.
        timer = threading.Timer(_GRACE_SECONDS, os._exit, [128 + number])
        timer.daemon = True
        timer.start()
        # Silence the errors and log messages that the interruption causes in libraries.
        sys.unraisablehook = lambda _: None
        threading.excepthook = lambda _: None
        logging.disable()
        again = "the same command again" + " without --overwrite" * overwrite
        os.write(2, f"\nStopped. Finished blocks are saved: run {again} to resume.\n".encode())
        raise SystemExit(128 + number)

    previous_handlers = {number: signal.signal(number, stop) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    except BaseException:
        if not received:
            raise
    finally:
        if not received:
            for number, handler in previous_handlers.items():
                signal.signal(number, handler)
    if received:
        raise typer.Exit(128 + received[0])


@commands.command()
def sweep(
    scenario: ScenarioArgument = "eikeset2013",
    set_: SetOption = None,
    plugin: PluginOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.h5", help="Where to write.  [default: <name>.h5]", readable=False)
    ] = None,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Processes to use.  [default: all cores]")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    shard: Annotated[str | None, typer.Option(metavar="I/N", help="Compute only share I of N, from 1.")] = None,
    overwrite: OverwriteOption = False,
    extend: Annotated[
        bool, typer.Option("--extend", help="Keep earlier work that lacks replicates, worlds or values on its axes.")
    ] = False,
    mix: Annotated[
        bool, typer.Option("--mix", help="Keep earlier work although the model or your functions have changed.")
    ] = False,
) -> None:
    """Run every rule of a scenario's grid. The same command carries on after an interruption."""
    with _stop_on_signal(overwrite):
        ibm.run_sweep(
            scenario,
            out,
            overrides=set_ or (),
            workers=workers,
            scheduler=scheduler,
            shard=shard,
            overwrite=overwrite,
            extend=extend,
            mix=mix,
            progress=True,
        )


@commands.command()
def merge(file: ResultsArgument) -> None:
    """Join a sweep's finished shards into its results file."""
    with _stop_on_signal():
        ibm.merge(file)
