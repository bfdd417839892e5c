"""The command `calibrate`."""

import json
import re
from pathlib import Path
from typing import Annotated, Any

import typer

import ibm
from ibm.cli.options import FigureOption, JsonOption, OverwriteOption, check_figure, option, write_figure
from ibm.tools.errors import InputError

commands = typer.Typer()

_REQUESTED_OPTION = re.compile(
    r"\b(?:[Ss]et|Set the|Name the|with) (\w*(?:column|unit|_file|sheet)|stock|purpose|assessment|decimal|encoding)\b"
)
"""Finds each option that a reader's error message asks the user to set."""

_READ_HELP = (
    "How to read the assessment: sheet, stock, year_column, decimal, encoding, or a quantity followed by _column, "
    "_unit, _file or _sheet, as in numbers_unit=thousands. The quantities are numbers, weight, catch_weight, maturity, "
    "f, m, f_before_spawning, m_before_spawning, landed_share and landings_weight. May be repeated."
)
_TABLE_HELP = "A table by year and age, a folder or workbook with a table for each quantity, or: example."
_SHARE_HELP = (
    "The share of {} before spawning: one, or one for each age, as in 0.1,0.2,...  [default: the table's, or 0]"
)


def _parse_fbar(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"\s*([0-9]{1,3})\s*[:-]\s*([0-9]{1,3})\s*", text)):
        raise InputError(f"--fbar {text}: write it as FIRST:LAST, for example 5:10")
    return int(found[1]), int(found[2])


def _parse_shares(flag: str, text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(share) for share in text.split(",")]
    except ValueError:
        raise InputError(f"{flag} {text}: write one number, or one for each age with commas between them") from None


def _parse_options(flag: str, texts: list[str] | None) -> dict[str, Any]:
    """Parse the KEY=VALUE `texts` of a repeated `flag` into a reader's options."""
    from ibm.data.assessment.parts import OPTIONS_WITH_FLAGS

    pairs = {}
    for text in texts or ():
        key, _, value = (part.strip() for part in text.partition("="))
        if not key or not value:
            raise InputError(f"{flag} {text}: write it as KEY=VALUE, for example sheet=2024")
        if (key := key.lower().replace("-", "_")) in OPTIONS_WITH_FLAGS:
            raise InputError(f"{flag} {text}: write it as --{key.replace('_', '-')} {value}")
        pairs[key] = value
    return pairs


@commands.command()
def calibrate(
    table: Annotated[str, typer.Argument(metavar="TABLE", help=_TABLE_HELP)],
    fbar: Annotated[str, option("FIRST:LAST", "The ages of the assessment's mean F. The example's are 3:6.")],
    model: Annotated[
        str, option("NAME", "eikeset2013, the individual-based model, or plain_age, the assessment's own arithmetic.")
    ] = "eikeset2013",
    plus_group: Annotated[
        bool | None, typer.Option(help="Whether the last age includes older fish.  [default: as the table says]")
    ] = None,
    first_year: Annotated[int | None, option("YEAR", "Leave out earlier years.")] = None,
    last_year: Annotated[int | None, option("YEAR", "Leave out later years.")] = None,
    first_age: Annotated[int | None, option("AGE", "Leave out younger fish.")] = None,
    f_before_spawning: Annotated[str | None, option("SHARE", _SHARE_HELP.format("F"))] = None,
    m_before_spawning: Annotated[str | None, option("SHARE", _SHARE_HELP.format("M"))] = None,
    read: Annotated[list[str] | None, option("KEY=VALUE", _READ_HELP)] = None,
    b_lim: Annotated[float | None, option("KT", "The SSB below which a year counts as a risk.")] = None,
    b_pa: Annotated[float | None, option("KT", "The precautionary SSB.")] = None,
    summary: Annotated[Path | None, option("FILE", "An ICES download that states those two.")] = None,
    summary_read: Annotated[list[str] | None, option("KEY=VALUE", "How to read it, as in stock=cod.27.1-2.")] = None,
    price: Annotated[float | None, option("MONEY", "The price of a kg.")] = None,
    cost_share: Annotated[float | None, option("SHARE", "Costs over revenue in the last three years.")] = None,
    currency: Annotated[str | None, option("NAME", "What money is called.  [default: CU]")] = None,
    stock_elasticity: Annotated[float | None, option("A", "Costs vary as catch / biomass^A.  [default: 1]")] = None,
    mass_coefficient: Annotated[float | None, option("K", "A fish of l cm weighs K l^J kg.  [default: cod's]")] = None,
    mass_exponent: Annotated[float | None, option("J", "The power in that.  [default: cod's]")] = None,
    evolution: Annotated[bool, typer.Option("--evolution", help="Fit fish that vary, and let them evolve.")] = False,
    bootstrap: Annotated[int, option("N", "Refits for the range of F_MSY: 20 or more, or 0.")] = 20,
    forecast: Annotated[bool, typer.Option(help="Test five-year forecasts against a plain projection.")] = True,
    worlds: Annotated[bool, typer.Option("--worlds", help="Write the refits as [worlds].")] = False,
    plot: FigureOption = None,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Fit a model to an assessment by year and age, and print it as a scenario."""
    from ibm.data.assessment.parts import check_options
    from ibm.results.notes.calibration import assessment_text, misses_text

    check_figure(plot, overwrite)
    check_options(options := _parse_options("--read", read))
    try:
        fit = ibm.calibrate(
            table,
            _parse_fbar(fbar),
            model=model,
            plus_group=plus_group,
            evolution=evolution,
            bootstrap=bootstrap,
            forecast=forecast,
            worlds=worlds,
            b_lim=b_lim,
            b_pa=b_pa,
            summary=summary,
            summary_options=_parse_options("--summary-read", summary_read),
            price=price,
            cost_share=cost_share,
            currency=currency,
            stock_elasticity=stock_elasticity,
            mass_coefficient=mass_coefficient,
            mass_exponent=mass_exponent,
            first_year=first_year,
            last_year=last_year,
            first_age=first_age,
            f_before_spawning=_parse_shares("--f-before-spawning", f_before_spawning),
            m_before_spawning=_parse_shares("--m-before-spawning", m_before_spawning),
            **options,
        )
    except InputError as error:
        raise InputError(_with_flag_names(str(error))) from None
    misses = misses_text(fit.scenario)
    verdict = f"The model was fitted to {assessment_text(fit.scenario)}{misses}.\n" * bool(misses)
    typer.echo(f"{verdict}\n{fit}", err=True, nl=False)
    write_figure(plot, fit.figure)
    text = json.dumps(fit.to_dict(), indent=2) + "\n" if as_json else fit.to_toml()
    typer.echo(text.encode(), nl=False)  # TOML is UTF-8, whatever the console's code page


def _with_flag_names(message: str) -> str:
    """Add the command line's spelling to a reader's error message, which names options as Python takes them."""
    message = message.replace("first_year, last_year or first_age", "--first-year, --last-year or --first-age")
    message = re.sub(r"(^|set )([fm])_before_spawning(?=[ .])", r"\1--\2-before-spawning", message)
    if not (named := _REQUESTED_OPTION.findall(message)):
        return message
    part = re.match(r"(\w+): ", message)
    keys = dict.fromkeys(f"{part[1]}_{key}" if part and key in ("column", "unit") else key for key in named)
    flag = "--summary-read" if message.startswith("--summary") else "--read"
    return f"{message} On the command line, that is {' '.join(f'{flag} {key}=VALUE' for key in keys)}."
