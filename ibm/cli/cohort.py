"""The commands for the published models: `solve` and `reproduce`."""

import dataclasses
import json
import logging
import math
import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

import ibm
from ibm.catalogue import load_component
from ibm.cli.options import FigureOption, JsonOption, OverwriteOption, PluginOption, SetOption
from ibm.papers.checks import Check
from ibm.tools.errors import InputError, RunError

if TYPE_CHECKING:
    from ibm.cohort.solution import Solution

commands = typer.Typer()
_log = logging.getLogger("ibm")

ModelArgument = Annotated[str, typer.Argument(metavar="MODEL", help="A model's name, or a TOML file that extends one.")]

_HEAD_ROWS, _TAIL_ROWS = 30, 3
"""How many of the first and of the last rows of a long table are printed as text."""

_STATUS_PHRASES = {
    "matches": "match the paper",
    "differs": "differ from it",
    "unpublished": "have no published value",
    "not_computed": "were not computed",
}


def _json_safe(value: Any) -> Any:
    """Copy `value` with None in place of NaN and infinity, which JSON does not have."""
    if isinstance(value, dict):
        return {key: _json_safe(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_json_safe(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _print_json(value: Any) -> None:
    print(json.dumps(_json_safe(value), indent=2, allow_nan=False))


def _format_value(value: Any) -> str:
    return "-" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)


def _print_rows(rows: Iterable[Sequence[Any]], align: str) -> None:
    """Print `rows` as a table. `align` has a character for each column: < for left, > for right."""
    cells = [[_format_value(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(f"{text:{side}{width}}" for text, side, width in zip(row, align, widths, strict=True)).rstrip())


def _print_solution(solution: "Solution") -> None:
    print(f"{solution.model}, {solution.analysis} ({solution.message})\n")
    _print_rows([(name, value, solution.units.get(name, "")) for name, value in solution.summary.items()], "<><")
    for title, columns in solution.tables.items():
        rows: list[Sequence[Any]] = list(zip(*columns.values(), strict=True))
        if len(rows) > 2 * _HEAD_ROWS:
            title += f" ({len(rows)} rows; --json prints them all)"
            rows = [*rows[:_HEAD_ROWS], ["..."] * len(columns), *rows[-_TAIL_ROWS:]]
        units = [solution.units.get(name, "") for name in columns]
        print(f"\n{title}")
        _print_rows([list(columns), *([units] if any(units) else []), *rows], ">" * len(columns))


def _tally(checks: Sequence[Check]) -> str:
    """A sentence that counts the checks by their status."""
    counts = (f"{sum(check.status == status for check in checks)} {words}" for status, words in _STATUS_PHRASES.items())
    return f"{len(checks)} rows: {', '.join(counts)}."


def _print_checks(checks: Sequence[Check]) -> None:
    notes = list(dict.fromkeys(check.note for check in checks if check.note))
    rows: list[Sequence[Any]] = [("quantity", "published", "computed", "status", "target", "tolerance", "on target")]
    for check in checks:
        status = check.status + (f" [{notes.index(check.note) + 1}]" if check.note else "")
        verdict = "MISS" if not check.ok else "not judged" if check.status == "not_computed" else "ok"
        rows.append((check.quantity, check.published, check.computed, status, check.target, check.tolerance, verdict))
    _print_rows(rows, "<>><>><")
    print(f"\n{_tally(checks)}")
    for number, note in enumerate(notes, 1):
        print(textwrap.fill(f"[{number}] {note}", 120, subsequent_indent="    "))


@commands.command()
def solve(
    model: ModelArgument,
    analysis: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which analysis; --list names them.  [default: the optimum]")
    ] = None,
    list_analyses: Annotated[bool, typer.Option("--list", help="Name the model's analyses and stop.")] = False,
    as_json: JsonOption = False,
    figure: FigureOption = None,
    overwrite: OverwriteOption = False,
    overrides: SetOption = None,
) -> None:
    """Find a cohort model's own optimum, or run another of its analyses."""
    from ibm.cohort.outcome import require_converged
    from ibm.scenario import load_scenario
    from ibm.studies.analyses import analyses

    scenario = load_scenario(model, overrides or ())
    if overwrite and figure is None:
        _log.warning("--overwrite does nothing without --figure")
    if list_analyses:
        if analysis is not None or figure is not None:
            raise InputError("--list: only names the analyses. Leave it out to use --analysis or --figure.")
        if overrides:
            _log.warning("--set does nothing with --list")
        purposes = {name: (run.__doc__ or "").partition("\n")[0] for name, run in analyses(scenario).items()}
        return _print_json(purposes) if as_json else _print_rows(purposes.items(), "<<")
    if figure is not None:
        from ibm.tools import plotting

        default, *others = analyses(scenario)
        if analysis in others:
            raise InputError(
                f"--figure: {analysis} has no figure of its own; the figure of {scenario.model} goes with {default}. "
                "Leave out --analysis to draw that, or use --json for the numbers of this one."
            )
        plotting.check_figure_path(figure, overwrite)
    solution = require_converged(ibm.solve(scenario, analysis))
    if as_json:
        _print_json(dataclasses.asdict(solution))
    else:
        _print_solution(solution)
    if figure is not None:
        plotting.save_figure(load_component(scenario.model, "figure")(scenario), figure)
    return None


@commands.command()
def reproduce(
    model: ModelArgument, as_json: JsonOption = False, overrides: SetOption = None, plugin: PluginOption = None
) -> None:
    """Print a model's published figures beside the computed ones. Exits 1 if a target is missed."""
    checks = ibm.reproduce(model, overrides or ())
    if as_json:
        _print_json([dataclasses.asdict(check) for check in checks])
        _log.info(_tally(checks))
    else:
        _print_checks(checks)
    missed = [check.quantity for check in checks if not check.ok]
    if missed:
        raise RunError(f"{len(missed)} of {len(checks)} targets missed: {'; '.join(missed)}")
