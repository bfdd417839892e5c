"""Commands on one scenario: show and run."""

import json
import logging
from pathlib import Path
from typing import Annotated

import typer

import ibm
from ibm.cli.options import JsonOption, OverwriteOption, PluginOption, ScenarioArgument, SetOption
from ibm.tools.tabular import jsonable, toml_comment

commands = typer.Typer()
_log = logging.getLogger("ibm")

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def _is_results(name: str) -> bool:
    """Whether `name` means a sweep's results, not a scenario: by its suffix, its first bytes or its parts folder."""
    if name.lower().endswith((".h5", ".hdf5", ".nc")):
        return True
    try:
        if Path(name).is_file():
            with Path(name).open("rb") as file:
                return file.read(len(_HDF5_SIGNATURE)) == _HDF5_SIGNATURE
        return Path(f"{name}.parts").is_dir()
    except OSError:
        return False


@commands.command()
def show(
    scenario: Annotated[
        str | None, typer.Argument(metavar="[SCENARIO]", help="A TOML file, a shipped name or a results file.")
    ] = None,
    set_: SetOption = None,
) -> None:
    """Print a scenario's resolved settings as TOML, under any notes on its calibration, or list the shipped ones."""
    if scenario is None and not set_:
        for name, summary in ibm.presets().items():
            print(f"{name:16}{summary}")
        return
    from ibm.results.notes.calibration import calibration_texts
    from ibm.scenario import overruled

    scenario = scenario or "eikeset2013"
    settings = ibm.load_scenario(ibm.scenario_of(scenario) if _is_results(scenario) else scenario, set_ or ())
    for caution in overruled.cautions(settings):
        _log.warning("%s", caution)
    print("".join(f"{toml_comment(note)}\n" for note in calibration_texts(settings)) + settings.to_toml(), end="")


@commands.command()
def run(
    scenario: ScenarioArgument = "eikeset2013",
    set_: SetOption = None,
    plugin: PluginOption = None,
    as_json: JsonOption = False,
    out: Annotated[Path | None, typer.Option(metavar="FILE.h5", help="Also save every series.", readable=False)] = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Run one rule and print its means. A [grid] and [worlds] are ignored."""
    result = ibm.run(scenario, set_ or (), out=out, overwrite=overwrite)
    keys = (text.partition("=")[0].strip().lower() for text in set_ or ())
    if out is None and (unseen := [key for key in keys if key.partition(".")[0] in ("risk", "record")]):
        _log.warning("%s: cannot change these means. Add --out FILE.h5, for `table` and `report`.", ", ".join(unseen))
    if as_json:
        print(json.dumps({"means": jsonable(result.means)}, indent=1))
    else:
        summary = result._summary()
        print(f"{summary.title}\n{summary}", end="")
