"""The look of every figure: colours that colour-blind readers can tell apart, and saving for a paper."""

import base64
import io
import os
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from ibm.tools.disk import check_output, replacing
from ibm.tools.errors import InputError

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
"""The palette of Okabe and Ito (2008), without its yellow."""

FORMATS = ("png", "svg", "pdf")

_DPI, _SCREEN_DPI = 300, 100
_SAVING: Any = {"pdf.fonttype": 42, "svg.hashsalt": "cod-ibm"}
"""Embed TrueType fonts, as journals ask. With a fixed salt and no date, the same results give the same bytes."""
_UNDATED: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_STYLE: Any = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
}


class _Figure(Figure):
    """A figure that a notebook displays, whether or not pyplot was ever imported."""

    def _repr_png_(self) -> bytes:
        return image(self, "png", _SCREEN_DPI)


def new_figure(
    rows: int = 1, columns: int = 1, panel: tuple[float, float] = (4.0, 3.0), **shared: Any
) -> tuple[Figure, Any]:
    """A figure and its (rows, columns) array of axes, each `panel` inches. It touches no global state of pyplot."""
    with mpl.rc_context(_STYLE):
        figure = _Figure(figsize=(panel[0] * columns, panel[1] * rows), layout="constrained")
        return figure, figure.subplots(rows, columns, squeeze=False, **shared)


def escape_mathtext(text: str) -> str:
    """Escape a user's text so that Matplotlib does not read it as mathematics."""
    return text.replace("$", r"\$")


def _format_of(path: str | os.PathLike[str]) -> str:
    return Path(path).suffix.lower().lstrip(".")


def check_figure_path(path: str | os.PathLike[str], overwrite: bool) -> None:
    """Refuse, before any work is done, a path that `save_figure` should not write."""
    if _format_of(path) not in FORMATS:
        raise InputError(f"{path}: a figure's name should end in .png, .svg or .pdf")
    check_output(Path(path), overwrite)


def image(figure: Figure, form: str, dpi: int = _DPI) -> bytes:
    """Render the figure as the bytes of a file in one of FORMATS."""
    content = io.BytesIO()
    with mpl.rc_context(_SAVING):
        figure.savefig(content, format=form, dpi=dpi, metadata=_UNDATED.get(form))
    return content.getvalue()


def data_url(figure: Figure, form: str = "png") -> str:
    """Render the figure as a `data:` URL, for an image in an HTML page."""
    kind, dpi = ("svg+xml", 2 * _SCREEN_DPI) if form == "svg" else (form, _SCREEN_DPI)
    return f"data:image/{kind};base64,{base64.b64encode(image(figure, form, dpi)).decode()}"


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write `figure` in the format that the name of `path` ends in."""
    with replacing(Path(path)) as draft:
        draft.write_bytes(image(figure, _format_of(path)))
