"""Commands that search for a rule: optimize and reference-points."""

import dataclasses
import json
from typing import Annotated

import typer

import ibm
from ibm.cli.options import (
    FigureOption,
    JsonOption,
    MaxRiskOption,
    OverwriteOption,
    PluginOption,
    ScenarioArgument,
    SetOption,
    check_figure,
    option,
    write_figure,
)
from ibm.tools.errors import InputError
from ibm.tools.tabular import jsonable

commands = typer.Typer()


def _parse_bounds(text: str) -> tuple[str, tuple[float, float]]:
    """Parse one KEY=LOW:HIGH of --over."""
    key, _, ends = text.partition("=")
    try:
        low, high = map(float, ends.split(":"))
    except ValueError:
        raise InputError(f"--over {text}: write it as KEY=LOW:HIGH, for example rule.f_max=0.1:1.3") from None
    return key.strip(), (low, high)


@commands.command()
def optimize(
    scenario: ScenarioArgument = "eikeset2013",
    objective: Annotated[str, typer.Option(metavar="welfare|profit|yield", help="What to maximise.")] = "welfare",
    discount: Annotated[float, typer.Option(metavar="RATE", help="The discount rate.")] = 0.0,
    max_risk: MaxRiskOption = None,
    over: Annotated[
        list[str] | None, typer.Option(metavar="KEY=LOW:HIGH", help="A setting to search, in place of the [grid].")
    ] = None,
    max_rules: Annotated[int | None, typer.Option(metavar="N", help="Rules to try.  [default: 100 a setting]")] = None,
    set_: SetOption = None,
    plugin: PluginOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find the best rule between the ends of the grid's axes, and confirm it on fresh replicates."""
    bounds = dict(map(_parse_bounds, over or ()))
    best = ibm.optimize(
        scenario,
        objective,
        overrides=set_ or (),
        discount=discount,
        max_risk=max_risk,
        bounds=bounds,
        max_rules=max_rules,
    )
    if as_json:
        print(json.dumps(dataclasses.asdict(best), indent=1))
        return
    summary = best._summary()
    print(f"{summary.title}\n{summary}{summary.notes[0]}")


@commands.command()
def reference_points(
    scenario: ScenarioArgument = "eikeset2013",
    highest_f: Annotated[float, typer.Option(metavar="F", help="The highest F that is tried.")] = 2.0,
    ices: Annotated[
        bool, typer.Option("--ices", help="Find F_MSY, its range, F_P.05 and F_lim as ICES does, with noise and error.")
    ] = False,
    f_cv: Annotated[float | None, option("SD", "With --ices: the yearly error of ln F.  [default: 0.212]")] = None,
    f_phi: Annotated[float | None, option("R", "With --ices: its autocorrelation.  [default: 0.423]")] = None,
    set_: SetOption = None,
    plugin: PluginOption = None,
    figure: FigureOption = None,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Print unfished SSB, F_MSY and F_MEY from the equilibrium curves, or with --ices the points that ICES uses."""
    check_figure(figure, overwrite)
    points = ibm.reference_points(
        scenario, set_ or (), highest_f=highest_f, ices=ices, f_cv=f_cv, f_phi=f_phi, progress=True
    )
    if as_json:
        print(json.dumps(jsonable(dataclasses.asdict(points)), indent=1))
    else:
        print(points._summary(), end="")
    write_figure(figure, points.figure)
