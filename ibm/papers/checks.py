"""Rows of `reproduce`: a published figure beside the computed one."""

import math
import operator
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

Status = Literal["matches", "differs", "unpublished", "not_computed"]

NOT_COMPUTED = "not computed"
NOT_CONVERGED = "did not converge"

UNEXPLAINED = "Differs from the paper. If the settings are the preset's, the cause is unknown."

_FURTHEST = 0.1
"""However wide a target's tolerance, a number further than this share from the published one does not match it."""

_BOUNDS = {
    "at least": operator.ge,
    "at most": operator.le,
    "above": operator.gt,
    "over": operator.gt,
    "below": operator.lt,
    "under": operator.lt,
    "within": lambda value, bound: abs(value) <= bound,
}


@dataclass(frozen=True)
class Check:
    """One figure. `ok` says whether it meets `target`, and `status` how it stands to `published`.

    The two differ where the target is a substitute, such as an independent calculation. `note` has the reason.
    """

    quantity: str
    published: float | str | None
    target: float | str
    computed: float | str
    ok: bool
    tolerance: str = ""
    note: str = ""
    status: Status = field(kw_only=True)


def _meets(value: float | str, condition: str) -> bool:
    """Whether a number lies in a range such as "3 to 5" or "at least 2", or a word is the one asked for."""
    if isinstance(value, str):
        return value == condition
    if ends := re.match(r"([\d.]+)(?: to |-)([\d.]+)", condition):
        return float(ends[1]) <= value <= float(ends[2])
    side, _, bound = condition.rpartition(" ")
    return _BOUNDS[side](value, float(bound))


def _agrees(
    computed: Any, published: Any, target: float | str, ok: bool, relative: float, absolute: float
) -> bool | None:
    """Whether `computed` is what the paper says, or None if the paper gives no value to compare it with."""
    if published is None:
        return None
    if isinstance(published, str):  # a target in words spells out the paper's; a number is a substitute for them
        return ok if isinstance(target, str) else None
    gap, rounding = abs(computed - published), 0.5 if isinstance(published, int) else 0.0
    within = ok if isinstance(target, str) else gap <= absolute + relative * abs(published)
    return within and gap <= max(_FURTHEST * abs(published), rounding)


def check(
    quantity: str,
    computed: float | str,
    published: Any = None,
    *,
    target: float | str | None = None,
    relative: float = 0.0,
    absolute: float = 0.0,
    ok: bool | None = None,
    agrees: bool | None = None,
    note: str = "",
) -> Check:
    """Hold `computed` to `target`, which is `published` unless given.

    That is a number with a tolerance, or words. `ok` is the verdict where they are not a range or the computed word.
    `agrees` is whether the paper's statement holds, where neither the published number nor the target tells that.
    """
    target = published if target is None else target
    computed, tolerance = computed if isinstance(computed, str) else float(computed), ""
    if isinstance(target, str):
        ok = _meets(computed, target) if ok is None else ok
    elif not isinstance(computed, str):
        ok = abs(computed - target) <= absolute + relative * abs(target)
        tolerance = f"{100 * relative:g}%" if relative else f"{absolute:g}" if absolute else "exact"
    status: Status = "not_computed"
    if computed not in (NOT_COMPUTED, NOT_CONVERGED) and (isinstance(computed, str) or math.isfinite(computed)):
        agrees = _agrees(computed, published, target, bool(ok), relative, absolute) if agrees is None else agrees
        status = "unpublished" if agrees is None else "matches" if agrees else "differs"
    note = note or (UNEXPLAINED if status == "differs" else "")
    return Check(quantity, published, target, computed, bool(ok), tolerance, note, status=status)


def _find(figures: Any, path: str) -> Any:
    """With the path "path: catch: 3", `figures["path"]["catch"][3]`."""
    for step in path.split(": "):
        figures = figures[int(step) if step.isdigit() else step]
    return figures


class Targets:
    """The TOML file beside `module`, a paper's targets.py."""

    def __init__(self, module: str) -> None:
        self.data = tomllib.loads(Path(module).with_suffix(".toml").read_text("utf-8"))
        self.notes = self.data["notes"]

    def judge(self, section: str, figures: Any) -> Iterator[Check]:
        """A check for each row of `section`, which holds the arguments of `check` under the quantity's name.

        Its `note` is a key of [notes]. Its `of`, or else that name, is the path to the computed value in `figures`.
        Its `claim` is the paper's statement as a range or a word, made of that value or of the one at `claim_of`.
        """
        for quantity, row in self.data[section].items():
            arguments = {key: value for key, value in row.items() if key not in ("of", "claim", "claim_of")}
            computed = _find(figures, row.get("of", quantity))
            if "claim" in row:
                subject = _find(figures, row["claim_of"]) if "claim_of" in row else computed
                arguments["agrees"] = _meets(subject, row["claim"])
            if "note" in row:
                arguments["note"] = self.notes[row["note"]]
            yield check(quantity, computed, **arguments)
