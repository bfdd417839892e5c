"""Commands that search for a rule."""

import typer

commands = typer.Typer()
