"""The command `fit`."""

import json
from typing import Annotated

import typer

import ibm
from ibm.cli.options import (
    FigureOption,
    JsonOption,
    OverwriteOption,
    PluginOption,
    SetOption,
    check_figure,
    option,
    write_figure,
)

commands = typer.Typer()


@commands.command()
def fit(
    scenario: Annotated[str, typer.Argument(metavar="SCENARIO", help="A TOML file with priors and observations.")],
    changes: SetOption = None,
    members: Annotated[int, option("N", "Members of the ensemble, which become the replicates.")] = 150,
    workers: Annotated[int | None, option("N", "Processes.  [default: all cores]")] = None,
    plot: FigureOption = None,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
    plugins: PluginOption = None,
) -> None:
    """Fit the settings in [uncertainty] to the series in [observations], and print the fitted scenario."""
    check_figure(plot, overwrite)
    result = ibm.fit(scenario, changes or (), members=members, workers=workers, progress=True)
    typer.echo(f"\n{result}", err=True)
    text = json.dumps(result.to_dict(), indent=2) + "\n" if as_json else result.to_toml()
    typer.echo(text.encode(), nl=False)  # before the figure, so that a failure to save that loses no fit
    write_figure(plot, result.figure)
