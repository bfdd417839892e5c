"""The report: one HTML page that needs no other file, and its figures as files for a paper."""

import base64
import os
import re
from collections.abc import Sequence
from importlib import resources
from pathlib import Path

import jinja2

from ibm.results.figures import FIGURES, plates
from ibm.results.figures.comparison import Comparison
from ibm.results.ranking import DISCOUNTS, Ranking
from ibm.results.report.tables import column_key, comparison_table, runners_up_table, settings_tables
from ibm.store.reader import open_results
from ibm.tools.disk import check_output, replacing, writing
from ibm.tools.errors import InputError, suggest
from ibm.tools.plotting import FORMATS, image
from ibm.tools.version import __version__

_UNSHOWABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
"""Control characters, those that reorder the words after them, and the undecodable bytes of a file's name."""


def _page(comparison: Comparison, shown: list[dict[str, str]]) -> str:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string(resources.files(__name__).joinpath("page.html").read_text("utf-8"))
    table, runners_up = comparison_table(comparison), runners_up_table(comparison)
    page = template.render(
        scenario=comparison.scenario,
        years=comparison.layout.years,
        rules=len(comparison.ranking.scores.complete),
        file=comparison.ranking.results.path.name,
        notes=comparison.ranking.notes,
        table=table,
        runners_up=runners_up,
        key=column_key(comparison, [*table.headline, *(runners_up.headline if runners_up else ())]),
        figures=shown,
        settings=settings_tables(comparison.scenario),
        version=__version__,
    )
    return _UNSHOWABLE.sub("\N{REPLACEMENT CHARACTER}", page)


def _figure_paths(folder: Path, form: str, overwrite: bool) -> dict[str, Path]:
    """Where each figure would go. Refuses, before any work is done, what cannot or may not be written."""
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
    path: str | os.PathLike[str],
    out: str | os.PathLike[str],
    discounts: Sequence[float] = DISCOUNTS,
    *,
    max_risk: float | None = None,
    figures: str | os.PathLike[str] | None = None,
    figure_format: str = "png",
    overwrite: bool = False,
) -> list[Path]:
    """Write the report of a sweep's results to `out`, and each figure into the folder `figures` if it is given.

    The table has every rate in `discounts`, and the figures the first. Returns the paths written, the page first.
    """
    out = Path(out)
    if figure_format not in FORMATS:
        raise InputError(f"--figure-format: there is no format {figure_format!r}. {suggest(figure_format, FORMATS)}")
    if os.path.realpath(out) in (os.path.realpath(other) for other in (path, figures) if other is not None):
        raise InputError(f"--out {out}: is also the results file or the figures' folder. Choose another name.")
    check_output(out, overwrite)
    places = {} if figures is None else _figure_paths(Path(figures), figure_format, overwrite)
    shown, images = [], {}
    with open_results(path) as results:
        comparison = Comparison(Ranking(results, discounts, max_risk))
        comparison.ranking.warn()
        for name, (title, figure, caption) in plates(comparison):
            svg = base64.b64encode(image(figure, "svg")).decode()
            shown.append({"name": name, "title": title, "caption": caption, "svg": svg})
            if places:
                images[places[name]] = image(figure, figure_format)
        files = images | {out: _page(comparison, shown).encode()}
    if figures is not None:
        with writing(Path(figures)):
            Path(figures).mkdir(exist_ok=True)
    for place, content in files.items():
        with replacing(place) as draft:
            draft.write_bytes(content)
    return [out, *images]
