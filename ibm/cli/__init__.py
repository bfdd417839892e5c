"""The `cod-ibm` command: argument parsing and printing, nothing else.

Commands import the rest of the package inside their bodies, so that `--help` answers at once.
"""

import io
import logging
import signal
import sys
from typing import Annotated

import typer

from ibm.cli import batch, calibrate, cohort, data, report, results, scenarios, search
from ibm.tools.errors import CodIbmError
from ibm.tools.version import __version__

app = typer.Typer(
    help="Simulate a cod fishery and find its best harvest control rules.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _module in (scenarios, batch, results, report, search, cohort, calibrate, data):
    app.add_typer(_module.commands)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"cod-ibm {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version and exit.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run a command. A deliberate error becomes one message on standard error and an exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # TOML and JSON are UTF-8, whatever the locale
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(message)s"))
    logging.getLogger("ibm").addHandler(handler)
    logging.getLogger("ibm").setLevel(logging.INFO)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        app(prog_name="cod-ibm")
    except CodIbmError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(error.exit_code)
