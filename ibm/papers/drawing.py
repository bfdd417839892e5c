"""What the papers' figures share."""

from collections.abc import Mapping
from typing import Any

import numpy as np

DASHES = ("-", "--", "-.", ":")


def draw_lines(panel: Any, x: Any, lines: Mapping[str, Any], styles: tuple[str, ...] = DASHES, **axes: Any) -> None:
    """Each of `lines` under its label, in a style of its own and with a gap for None. `axes` go to `panel.set`."""
    for (label, values), style in zip(lines.items(), styles, strict=False):
        panel.plot(x, np.array(values, float), style, label=label)
    panel.set(**axes)
