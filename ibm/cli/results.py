"""Commands that rank rules: table and compare."""

from typing import Annotated

import typer

import ibm
from ibm.cli.options import (
    DiscountOption,
    JsonOption,
    MaxRiskOption,
    ResultsArgument,
    ResultsArguments,
    RiskYearsOption,
    discount_rates,
    year_span,
)
from ibm.tools.tabular import FORMATS, Table

commands = typer.Typer()

_FormatOption = Annotated[str, typer.Option("--format", metavar="|".join(FORMATS), help="How to print it.")]
_ColumnsOption = Annotated[str | None, typer.Option(metavar="NAMES", help="Columns, separated by commas.")]


def _print_table(ranking: Table, form: str, columns: str | None) -> None:
    print(ranking.format(form, [name.strip() for name in columns.split(",")] if columns else None), end="")


@commands.command()
def table(
    file: ResultsArgument,
    discount: DiscountOption = "0,0.02,0.04",
    objective: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only welfare, profit or yield.")] = None,
    max_risk: MaxRiskOption = None,
    risk_years: RiskYearsOption = None,
    top: Annotated[int, typer.Option(metavar="N", help="Rules to list for each objective and rate.")] = 1,
    all_rules: Annotated[bool, typer.Option("--all", help="A row per rule.")] = False,
    form: _FormatOption = "text",
    columns: _ColumnsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Print the best rules for each objective and discount rate, and the current rule."""
    Table("", []).format(form)  # refuse an unknown format before the file is read
    ranking = ibm.table(
        file,
        discount_rates(discount),
        objectives=objective,
        max_risk=max_risk,
        top=top,
        all_rules=all_rules,
        risk_years=year_span(risk_years),
    )
    _print_table(ranking, "json" if as_json else form, columns)


@commands.command()
def compare(
    files: ResultsArguments,
    objective: Annotated[
        str, typer.Option(metavar="welfare|profit|yield", help="What a rule is judged by.")
    ] = "profit",
    discount: Annotated[float, typer.Option(metavar="RATE", help="The discount rate.")] = 0.0,
    max_risk: MaxRiskOption = None,
    risk_years: RiskYearsOption = None,
    form: _FormatOption = "text",
    columns: _ColumnsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Print each world's best rule, and the rules that give up least across all the worlds and files."""
    Table("", []).format(form)  # refuse an unknown format before the files are read
    ranking = ibm.compare(files, objective, discount, max_risk=max_risk, risk_years=year_span(risk_years))
    _print_table(ranking, "json" if as_json else form, columns)
