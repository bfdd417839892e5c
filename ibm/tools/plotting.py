"""The look of every figure: colours that colour-blind readers can tell apart, text as typed, and saving for a paper."""

import base64
import io
import os
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.text import Text
from matplotlib.ticker import FixedFormatter, FuncFormatter

from ibm.tools.disk import check_output, replacing
from ibm.tools.errors import InputError
from ibm.tools.tabular import showable

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
"""The palette of Okabe and Ito (2008), without its yellow."""

FORMATS = ("png", "svg", "pdf")

_DPI, _SCREEN_DPI = 300, 100
_SAVING: Any = {"pdf.fonttype": 42, "svg.hashsalt": "cod-ibm"}
"""Embed TrueType fonts, as journals ask. With a fixed salt and no date, the same results give the same bytes."""
_UNDATED: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_TEXT: Any = {"text.usetex": False, "text.parse_math": True}
"""Whatever the user's rcParams, TeX is never run, and the powers of ten on a logarithmic axis are mathtext."""
_STYLE: Any = _TEXT | {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
}


class Mathtext(str):
    """A label of our own that Matplotlib is to read as mathematics. It must hold no text of a user's."""

    def __str__(self) -> str:
        return self  # Matplotlib keeps `str(label)`, which would otherwise be a plain string


class _Figure(Figure):
    """A figure that shows its text as typed, and that a notebook displays whether or not pyplot was ever imported."""

    _is_as_typed = False

    def draw(self, renderer: RendererBase) -> None:
        if not self._is_as_typed:
            as_typed(self)
        with mpl.rc_context(_TEXT):  # ticks are made as they are needed
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        return image(self, "png", _SCREEN_DPI)


def new_figure(
    rows: int = 1, columns: int = 1, panel: tuple[float, float] = (4.0, 3.0), **shared: Any
) -> tuple[Figure, Any]:
    """A figure and its (rows, columns) array of axes, each `panel` inches. It touches no global state of pyplot."""
    with mpl.rc_context(_STYLE):
        figure = _Figure(figsize=(panel[0] * columns, panel[1] * rows), layout="constrained")
        return figure, figure.subplots(rows, columns, squeeze=False, **shared)


def as_typed(figure: Figure) -> Figure:
    """Make all text that is now in `figure` show as typed, and not as mathtext or TeX, unless it is a `Mathtext`.

    A figure from `new_figure` does this itself before it is first drawn. Call it on a figure that is handed to a user,
    so that what they add to it is left as Matplotlib would read it. The numbers along an axis are not affected, since
    they are written when the figure is drawn.
    """
    with mpl.rc_context(_TEXT):
        for axis in figure.findobj(Axis):
            if isinstance(formatter := axis.get_major_formatter(), FuncFormatter | FixedFormatter):
                labels = formatter.format_ticks(list(axis.get_majorticklocs()))
                if (shown := list(map(showable, labels))) != labels:
                    axis.set_ticklabels(shown)
        for text in figure.findobj(Text):
            typed = text.get_text()
            text.set(usetex=False, parse_math=isinstance(typed, Mathtext) or "$" not in typed)
            if showable(typed) != typed:
                text.set_text(showable(typed))
    vars(figure)["_is_as_typed"] = True
    return figure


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
