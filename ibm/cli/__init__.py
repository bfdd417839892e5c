"""The `cod-ibm` command: argument parsing and printing, nothing else.

Commands import the rest of the package inside their bodies, so that `--help` answers at once.
"""

import io
import logging
import signal
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from ibm.cli import batch, calibrate, cohort, fit, fit_recruitment, report, results, scenarios, search
from ibm.tools.errors import CodIbmError
from ibm.tools.version import __version__

_TASKS = {
    "Simulate": {
        "show": "List the shipped scenarios, or print one's settings",
        "run": "Run one rule",
        "sweep": "Run every rule of a grid, into a results file",
        "merge": "Join a sweep's shards",
    },
    "Choose a rule": {
        "table": "The best rules in a results file",
        "compare": "The rules that hold across worlds and files",
        "report": "Findings, tables and figures as one HTML page",
        "optimize": "Search for the best rule, without a grid",
        "reference-points": "Unfished SSB, F_MSY and F_MEY, or the points that ICES uses",
    },
    "Use your own stock": {
        "calibrate": "Fit a model to an assessment by year and age",
        "fit": "Fit any settings to any observations, and measure evolution",
        "fit-recruitment": "Fit only a recruitment curve",
    },
    "Study the papers": {
        "solve": "A cohort model's own optimum, and its other analyses",
        "reproduce": "Published figures beside the computed ones",
    },
}
"""The headings of `--help`, each with its commands and their one-line summaries."""


class _CommandsByTask(TyperGroup):
    """Lists the commands in `--help` under the headings of `_TASKS`."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for task, commands in _TASKS.items():
            with formatter.section(task):
                formatter.write_dl([(name.ljust(width), purpose) for name, purpose in commands.items()])


app = typer.Typer(
    cls=_CommandsByTask,
    help="Simulate a cod fishery and find its best harvest control rules.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _module in (scenarios, batch, results, report, search, cohort, calibrate, fit, fit_recruitment):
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
