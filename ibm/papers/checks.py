"""Rows of `reproduce`: a published figure beside the computed one."""

import operator
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

NOT_COMPUTED = "not computed"

_BOUNDS = {
    "at least": operator.ge,
    "at most": operator.le,
    "above": operator.gt,
    "below": operator.lt,
    "under": operator.lt,
    "within": lambda value, bound: abs(value) <= bound,
}


@dataclass(frozen=True)
class Check:
    """One target. `target` is `published` unless that cannot be reproduced, in which case `note` says why."""

    quantity: str
    published: float | str | None
    target: float | str
    computed: float | str
    ok: bool
    tolerance: str = ""
    note: str = ""


def _meets(value: float | str, condition: str) -> bool:
    """Whether a number lies in a range such as "3 to 5" or "at least 2", or a word is the one asked for."""
    if isinstance(value, str):
        return value == condition
    if ends := re.match(r"([\d.]+)(?: to |-)([\d.]+)", condition):
        return float(ends[1]) <= value <= float(ends[2])
    side, _, bound = condition.rpartition(" ")
    return _BOUNDS[side](value, float(bound))


def check(
    quantity: str,
    computed: float | str,
    published: Any = None,
    *,
    target: float | str | None = None,
    relative: float = 0.0,
    absolute: float = 0.0,
    ok: bool | None = None,
    note: str = "",
) -> Check:
    """Hold `computed` to `target`, which is `published` unless given.

    That is a number with a tolerance, or words. `ok` is the verdict where they are not a range or the computed word.
    """
    target = published if target is None else target
    computed, tolerance = computed if isinstance(computed, str) else float(computed), ""
    if isinstance(target, str):
        ok = _meets(computed, target) if ok is None else ok
    elif not isinstance(computed, str):
        ok = abs(computed - target) <= absolute + relative * abs(target)
        tolerance = f"{100 * relative:g}%" if relative else f"{absolute:g}" if absolute else "exact"
    return Check(quantity, published, target, computed, bool(ok), tolerance, note)


class Targets:
    """The TOML file beside `module`, a paper's targets.py."""

    def __init__(self, module: str) -> None:
        self.data = tomllib.loads(Path(module).with_suffix(".toml").read_text("utf-8"))
        self.notes = self.data["notes"]

    def judge(self, section: str, figures: Any) -> Iterator[Check]:
        """A check for each row of `section`, which holds the arguments of `check` under the quantity's name.

        Its `note` is a key of [notes]. Its `of`, or else that name, leads to the computed value: "path: catch: 3" is
        `figures["path"]["catch"][3]`.
        """
        for quantity, row in self.data[section].items():
            arguments, computed = dict(row), figures
            for step in arguments.pop("of", quantity).split(": "):
                computed = computed[int(step) if step.isdigit() else step]
            if "note" in row:
                arguments["note"] = self.notes[row["note"]]
            yield check(quantity, computed, **arguments)
