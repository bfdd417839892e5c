"""The command `fit-recruitment`."""

import json
from pathlib import Path
from typing import Annotated

import typer

import ibm
from ibm.cli.options import FigureOption, JsonOption, OverwriteOption, check_figure, option, write_figure

commands = typer.Typer()


@commands.command("fit-recruitment")
def fit_recruitment(
    summary: Annotated[Path, typer.Argument(metavar="SUMMARY", help="SSB and recruits by year.", readable=False)],
    temperature: Annotated[Path | None, option("FILE", "Temperature by year, to fit its effect too.")] = None,
    curve: Annotated[
        str | None, option("NAME", "beverton_holt, ricker or segmented.  [default: beverton_holt, else segmented]")
    ] = None,
    first_year: Annotated[int | None, option("YEAR", "First spawning year.  [default: the first with data]")] = None,
    last_year: Annotated[int | None, option("YEAR", "Last spawning year.  [default: the last with data]")] = None,
    lag: Annotated[int | None, option("YEARS", "Age of the recruits.  [default: the file's, or 3]")] = None,
    natural_mortality: Annotated[
        float | None, option("M", "Carries recruits of another age to age 3.  [default: the model's]")
    ] = None,
    stock: Annotated[str | None, option("NAME", "The stock, if the summary holds several.")] = None,
    purpose: Annotated[str | None, option("NAME", "The assessment's purpose, such as Advice.")] = None,
    assessment: Annotated[str | None, option("YEAR|KEY", "The assessment, if there are several.")] = None,
    sheet: Annotated[str | None, option("NAME", "The summary's sheet in a workbook.")] = None,
    year_column: Annotated[str | None, option("NAME", "The summary's column of years.")] = None,
    decimal: Annotated[str | None, option("MARK", "The summary's decimal mark: . or ,")] = None,
    encoding: Annotated[str | None, option("NAME", "The summary's code page, such as cp1251.")] = None,
    ssb_column: Annotated[str | None, option("NAME", "The column of SSB.")] = None,
    ssb_unit: Annotated[str | None, option("UNIT", "Its unit, such as t or kt.")] = None,
    recruits_column: Annotated[str | None, option("NAME", "The column of recruits.")] = None,
    recruits_unit: Annotated[str | None, option("UNIT", "Its unit, such as thousands or millions.")] = None,
    temperature_column: Annotated[str | None, option("NAME", "The column of temperatures.")] = None,
    temperature_unit: Annotated[str | None, option("UNIT", "Their unit, which must be C.")] = None,
    temperature_sheet: Annotated[str | None, option("NAME", "Their sheet in a workbook.")] = None,
    temperature_year_column: Annotated[str | None, option("NAME", "Their column of years.")] = None,
    temperature_encoding: Annotated[str | None, option("NAME", "Their file's code page.")] = None,
    plot: FigureOption = None,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Fit a recruitment curve to an assessment, and print it as a scenario."""
    check_figure(plot, overwrite)
    fit = ibm.fit_recruitment(
        summary,
        temperature,
        curve=curve,
        first_year=first_year,
        last_year=last_year,
        lag=lag,
        summary_options={
            "stock": stock,
            "purpose": purpose,
            "assessment": assessment,
            "sheet": sheet,
            "year_column": year_column,
            "decimal": decimal,
            "encoding": encoding,
        },
        ssb_options={"column": ssb_column, "unit": ssb_unit},
        recruits_options={"column": recruits_column, "unit": recruits_unit},
        temperature_options={
            "column": temperature_column,
            "unit": temperature_unit,
            "sheet": temperature_sheet,
            "year_column": temperature_year_column,
            "encoding": temperature_encoding,
        },
    )
    text = json.dumps(fit.to_dict(natural_mortality), indent=2) + "\n" if as_json else fit.to_toml(natural_mortality)
    write_figure(plot, fit.figure)
    typer.echo(text.encode(), nl=False)  # TOML is UTF-8, whatever the console's code page
