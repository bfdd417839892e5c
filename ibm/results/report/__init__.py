"""The report: one HTML page that needs no other file, and its figures as files for a paper."""

import math
import os
from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2

from ibm.catalogue import MODELS
from ibm.results.cells import condition_axes
from ibm.results.figures import FIGURES, captioned_figures
from ibm.results.figures.comparison import Comparison
from ibm.results.notes.collector import Kind, Notes, Weight
from ibm.results.notes.worlds import no_regret_table_note
from ibm.results.opening import RunOrPath, sources
from ibm.results.ranking import DISCOUNTS, Ranking
from ibm.results.regret import Regret, open_rankings
from ibm.results.report.basis import basis, stock_name
from ibm.results.report.finding import findings
from ibm.results.report.settings import settings_tables
from ibm.results.report.tables import best_rules_table, correlations_table, regret_table, runners_up_table
from ibm.results.worlds import Worlds
from ibm.tools.disk import check_output, replacing, writing
from ibm.tools.errors import InputError, suggest
from ibm.tools.plotting import FORMATS, data_url, image
from ibm.tools.tabular import join_words, showable
from ibm.tools.version import __version__

_MOST_LIMITS = 3


def _regrets(rankings: Sequence[Ranking]) -> tuple[list[Regret], Notes]:
    """Compute the regret for each objective that all files have, at the first discount rate, and collect its notes.

    A lone file has regret only if its grid varies both a condition and a manager's choice.
    """
    layout, alone = rankings[0].layout, len(rankings) == 1
    if alone and not (condition_axes(layout) and any(axis.is_choice for axis in layout.axes)):
        return [], Notes()
    goals = [goal for goal in rankings[0].goals if goal[1] == rankings[0].goals[0][1]]
    try:
        worlds = Worlds(rankings)
        regrets = [Regret(worlds, goal) for goal in goals if all(goal in ranking.goals for ranking in rankings)]
    except InputError as error:
        if alone:
            return [], Notes([no_regret_table_note(error)])
        raise
    return regrets, Notes([*worlds.notes(), *(note for regret in regrets for note in regret.notes)])


def _limits(notes: Notes) -> list[tuple[str, Weight]]:
    """The headlines of the weightiest warnings, each once, with their weights."""
    headlines: dict[str, Weight] = {}
    for note in notes.only(Weight.CRITICAL, Weight.CAUTION, Kind.EXTRAPOLATION):
        headlines.setdefault(note.headline or note.kind.headline, note.weight)
    return list(headlines.items())[:_MOST_LIMITS]


def _contents(rankings: Sequence[Ranking], comparison: Comparison) -> dict[str, Any]:
    """The template's variables, but for the figures. The notes are logged too."""
    regrets, notes = _regrets(rankings)
    files, about = [ranking.results.path.name for ranking in rankings], comparison.world_name
    if len(rankings) > 1:
        about = regrets[0].worlds.labels[0] + (f" {about}" if about else "")
    # A comparison of worlds has given most of the first file's notes. The rest go under its name if there are several.
    given = {note._replace(about="") for note in notes}
    label = about if about and len(rankings) > 1 else ""
    own = comparison.notes.only(Kind.WORLDS, Kind.EXTRAPOLATION) if regrets else comparison.notes
    notes.add(note._replace(about=label) for note in own if note not in given)
    notes.log()
    table, runners_up = best_rules_table(rankings[0], comparison), runners_up_table(comparison)
    limits = _limits(notes)
    names = dict.fromkeys(ranking.layout.scenario.name for ranking in rankings)
    return {
        "title": "Harvest rules" + f" for {stock_name(comparison)}" * (not list(notes.only(Kind.ASSESSMENT))),
        "names": join_words([name for name in names if name not in MODELS]),
        "files": [
            (file, ranking.layout, settings_tables(ranking.layout.scenario))
            for file, ranking in zip(files, rankings, strict=True)
        ],
        "about": about,
        "has_grid": comparison.has_grid,
        "summed": comparison.sum_caption,
        "critical_limits": [text for text, weight in limits if weight is Weight.CRITICAL],
        "other_limits": [text for text, weight in limits if weight is not Weight.CRITICAL],
        "notes": [
            str(note)
            for note in notes.without(Kind.RISK_BASIS)
            if note.kind is not Kind.CALIBRATION or note.weight is Weight.DETAIL
        ],
        "findings": list(findings(comparison, regrets, about)),
        "basis": list(basis(comparison, regrets)),
        "regrets": {regret.goal[0]: regret_table(regret) for regret in regrets if regret.rows},
        "table": table,
        "runners_up": runners_up,
        "key": table.key | (runners_up.key if runners_up else {}),
        "correlations": correlations_table(comparison),
    }


def _page(**contents: Any) -> str:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string(resources.files(__name__).joinpath("page.html").read_text("utf-8"))
    return showable(template.render(version=__version__, prod=math.prod, **contents))


def _figure_paths(folder: Path, form: str, overwrite: bool) -> dict[str, Path]:
    """The path of each figure in `folder`. Raises before any work is done if one cannot or may not be written."""
    paths = {name: folder / f"{name}.{form}" for name in FIGURES}
    with writing(folder):
        if folder.is_dir():
            for path in paths.values():
                check_output(path, overwrite)
        elif os.path.lexists(folder):
            raise InputError(f"--figures {folder}: is a file. Give the name of a folder.")
        else:
            check_output(folder, overwrite)
    return paths


def report(
    path: RunOrPath | Sequence[RunOrPath],
    out: str | os.PathLike[str],
    discounts: Sequence[float] = DISCOUNTS,
    *,
    max_risk: float | None = None,
    risk_years: Sequence[int] | None = None,
    world: str | None = None,
    figures: str | os.PathLike[str] | None = None,
    figure_format: str = "png",
    overwrite: bool = False,
) -> list[Path]:
    """Write the report of one results file or several to `out`, and each figure into the folder `figures` if given.

    The table of best rules uses every rate in `discounts`, and the rest of the page only the first. Regret covers every
    file and world. All else describes the first file, in `world` or else its first named world. Returns the paths
    written, the page first.
    """
    out, path = Path(out), sources(path)
    if figure_format not in FORMATS:
        raise InputError(f"--figure-format: there is no format {figure_format!r}. {suggest(figure_format, FORMATS)}")
    others = [other for other in (*path, figures) if isinstance(other, str | os.PathLike)]
    if os.path.realpath(out) in map(os.path.realpath, others):
        raise InputError(f"--out {out}: is also the results file or the figures' folder. Choose another name.")
    check_output(out, overwrite)
    places = {} if figures is None else _figure_paths(Path(figures), figure_format, overwrite)
    shown, images = list[dict[str, Any]](), {}
    with open_rankings(path, discounts, max_risk, None, risk_years) as rankings:
        comparison = Comparison(rankings[0], world)
        contents = _contents(rankings, comparison)
        for name, (title, figure, caption) in captioned_figures(comparison):
            source = data_url(figure, "svg")
            shown.append({"name": name, "number": len(shown) + 1, "title": title, "caption": caption, "source": source})
            if places:
                figure.set_layout_engine("none")  # drawing the SVG laid it out, which is half the work
                images[places[name]] = image(figure, figure_format)
        files = images | {out: _page(figures=shown, **contents).encode()}
    if figures is not None:
        with writing(Path(figures)):
            Path(figures).mkdir(exist_ok=True)
    for place, content in files.items():
        with replacing(place) as draft:
            draft.write_bytes(content)
    return [out, *images]
