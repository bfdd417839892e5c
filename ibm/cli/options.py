"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

ScenarioArgument = Annotated[str, typer.Argument(metavar="[SCENARIO]", help="A TOML file or a shipped name.")]
ResultsArgument = Annotated[Path, typer.Argument(metavar="FILE.h5", help="The results of a sweep.", readable=False)]
SetOption = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a setting. May be repeated.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
OverwriteOption = Annotated[bool, typer.Option("--overwrite", help="Replace what is at the output path.")]
WorkersOption = Annotated[int | None, typer.Option(min=1, max=1024, help="Processes to use.  [default: all cores]")]
