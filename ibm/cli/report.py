"""The report command."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import ibm
from ibm.cli.options import (
    DiscountOption,
    MaxRiskOption,
    OverwriteOption,
    ResultsArguments,
    RiskYearsOption,
    discount_rates,
    year_span,
)
from ibm.tools.errors import InputError

commands = typer.Typer()


@commands.command()
def report(
    files: ResultsArguments,
    out: Annotated[Path, typer.Option(metavar="REPORT.html", help="Where to write the page.", readable=False)],
    discount: DiscountOption = "0,0.02,0.04",
    max_risk: MaxRiskOption = None,
    risk_years: RiskYearsOption = None,
    world: Annotated[str | None, typer.Option(metavar="NAME", help="The world to draw.  [default: the first]")] = None,
    figures: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Also write each figure there.", readable=False)
    ] = None,
    figure_format: Annotated[
        str | None, typer.Option(metavar="png|svg|pdf", help="The format of those figures.  [default: png]")
    ] = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Write the finding, tables, figures and settings as one HTML page. The figures use the first discount rate."""
    if figure_format is not None and figures is None:
        raise InputError("--figure-format: needs --figures, the folder to write them to")
    written = ibm.report(
        files,
        out,
        discount_rates(discount),
        max_risk=max_risk,
        risk_years=year_span(risk_years),
        world=world,
        figures=figures,
        figure_format="png" if figure_format is None else figure_format.lower(),
        overwrite=overwrite,
    )
    print(f"Wrote {out}" + (f", and {len(written) - 1} figures in {figures}" if figures else ""), file=sys.stderr)
