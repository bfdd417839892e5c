"""Line drawing shared by the papers' figures."""

from collections.abc import Mapping
from typing import Any

import numpy as np

DASHES = ("-", "--", "-.", ":")


def draw_lines(panel: Any, x: Any, lines: Mapping[str, Any], styles: tuple[str, ...] = DASHES, **axes: Any) -> None:
    """Plot each of `lines` against `x` with its label and its own style. A None leaves a gap in the line.

    Other keywords go to `panel.set`.
    """
    for (label, values), style in zip(lines.items(), styles, strict=False):
        panel.plot(x, np.array(values, float), style, label=label)
    panel.set(**axes)
