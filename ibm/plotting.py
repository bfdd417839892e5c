"""The look of every figure: colours that colour-blind readers can tell apart, and saving for a paper."""

import os
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from ibm.errors import InputError, StorageError

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
"""The palette of Okabe and Ito (2008), without its yellow."""

FORMATS = ("png", "svg", "pdf")

_STYLE: Any = {
    "axes.prop_cycle": mpl.rcsetup.cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
}


def new_figure(
    rows: int = 1, columns: int = 1, panel: tuple[float, float] = (4.0, 3.0), **shared: Any
) -> tuple[Figure, Any]:
    """A figure and its (rows, columns) array of axes, each `panel` inches. It touches no global state of pyplot."""
    with mpl.rc_context(_STYLE):
        figure = Figure(figsize=(panel[0] * columns, panel[1] * rows), layout="constrained")
        return figure, figure.subplots(rows, columns, squeeze=False, **shared)


def literal(text: str) -> str:
    """A user's text, kept from being read as Matplotlib's mathematics."""
    return text.replace("$", r"\$")


def check_figure_path(path: str | os.PathLike[str], overwrite: bool) -> None:
    """Refuse, before any work is done, a path that `save_figure` should not write."""
    if Path(path).suffix.lower().lstrip(".") not in FORMATS:
        raise InputError(f"{path}: a figure's name should end in .png, .svg or .pdf")
    if os.path.lexists(path) and not overwrite:
        raise InputError(f"{path}: exists already. Choose another name, or add --overwrite.")


def save_figure(figure: Figure, path: str | os.PathLike[str], dpi: int = 150) -> None:
    """Write `figure` in the format that the name of `path` ends in."""
    try:
        figure.savefig(path, dpi=dpi)
    except OSError as error:
        raise StorageError(f"{path}: cannot be written: {error.strerror}") from None
