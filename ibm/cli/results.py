"""The table command."""

from typing import Annotated

import typer

import ibm
from ibm.cli.options import DiscountOption, MaxRiskOption, ResultsArgument, discount_rates
from ibm.tools.tabular import FORMATS, Table

commands = typer.Typer()


@commands.command()
def table(
    file: ResultsArgument,
    discount: DiscountOption = "0,0.02,0.04",
    objective: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only welfare, profit or yield.")] = None,
    max_risk: MaxRiskOption = None,
    top: Annotated[int, typer.Option(metavar="N", help="Rules to list for each objective and rate.")] = 1,
    all_rules: Annotated[bool, typer.Option("--all", help="A row per rule.")] = False,
    form: Annotated[str, typer.Option("--format", metavar="|".join(FORMATS), help="How to print it.")] = "text",
    columns: Annotated[str | None, typer.Option(metavar="NAMES", help="Columns, separated by commas.")] = None,
) -> None:
    """Print the best rules for each objective and discount rate, and the current rule."""
    Table("", []).format(form)  # refuse an unknown format before the file is read
    found = ibm.table(
        file, discount_rates(discount), objectives=objective, max_risk=max_risk, top=top, all_rules=all_rules
    )
    print(found.format(form, [name.strip() for name in columns.split(",")] if columns else None), end="")
