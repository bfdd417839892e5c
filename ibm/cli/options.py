"""Arguments and options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from ibm.tools.errors import InputError

ScenarioArgument = Annotated[str, typer.Argument(metavar="[SCENARIO]", help="A TOML file or a shipped name.")]
ResultsArgument = Annotated[Path, typer.Argument(metavar="FILE.h5", help="The results of a sweep.", readable=False)]
ResultsArguments = Annotated[
    list[Path], typer.Argument(metavar="FILE.h5...", help="The results of one sweep or more.", readable=False)
]
SetOption = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a setting. May be repeated.")
]


def _load_plugins(files: list[Path] | None) -> None:
    from ibm.tools import plugins

    for file in files or ():
        plugins.load(file)


PluginOption = Annotated[
    list[Path] | None,
    typer.Option(
        "--plugin",
        metavar="FILE.py",
        help="Run this file first, to register your own rules and processes. May be repeated.",
        callback=_load_plugins,
        readable=False,
    ),
]
FigureOption = Annotated[
    Path | None,
    typer.Option("--figure", "--plot", metavar="FILE", help="Also draw it, as .png, .svg or .pdf.", readable=False),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
OverwriteOption = Annotated[bool, typer.Option("--overwrite", help="Replace what is at the output path.")]
DiscountOption = Annotated[str, typer.Option(metavar="RATES", help="Discount rates, separated by commas.")]
MaxRiskOption = Annotated[float | None, typer.Option(metavar="P", help="Allow only rules with prob3 at most P.")]
RiskYearsOption = Annotated[
    str | None, typer.Option(metavar="FIRST:LAST", help="Count risk only in these years, in place of risk.years.")
]


def option(metavar: str, meaning: str) -> Any:
    """Declare an option with its help text. If it names a file, the reader says why that cannot be read."""
    return typer.Option(metavar=metavar, help=meaning, readable=False)


def check_figure(path: Path | None, overwrite: bool) -> None:
    """Refuse, before any work is done, a --figure that could not be written."""
    if path is not None:
        from ibm.tools.plotting import check_figure_path  # Matplotlib is slow to import

        check_figure_path(path, overwrite)


def write_figure(path: Path | None, draw: Callable[[], Any]) -> None:
    """Draw and save the figure, if --figure was given."""
    if path is not None:
        from ibm.tools.plotting import save_figure

        save_figure(draw(), path)


def year_span(text: str | None) -> tuple[int, int] | None:
    """Parse the FIRST:LAST of --risk-years."""
    if text is None:
        return None
    try:
        first, last = map(int, text.split(":"))
    except ValueError:
        raise InputError(f"--risk-years {text}: write it as FIRST:LAST, for example 2014:2053") from None
    return first, last


def discount_rates(text: str) -> list[float]:
    """Parse the comma-separated rates of --discount."""
    try:
        return [float(rate) for rate in text.split(",")]
    except ValueError:
        raise InputError(f"--discount {text}: give numbers separated by commas, such as 0,0.02,0.04") from None
