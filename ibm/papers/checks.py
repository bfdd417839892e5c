"""The rows that `reproduce` returns, each of which compares a computed figure with a published one."""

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

_MAX_RELATIVE_GAP = 0.1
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
    """One computed figure. `ok` says whether it meets `target`, and `status` whether it matches `published`.

    The two can disagree where the target is a substitute for the published value, such as an independent calculation.
    `note` then gives the reason.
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
    """Return whether a number meets a `condition` such as "3 to 5" or "at least 2", or a string equals it."""
    if isinstance(value, str):
        return value == condition
    if ends := re.match(r"([\d.]+)(?: to |-)([\d.]+)", condition):
        return float(ends[1]) <= value <= float(ends[2])
    side, _, bound = condition.rpartition(" ")
    return _BOUNDS[side](value, float(bound))


def _agrees(
    computed: Any, published: Any, target: float | str, ok: bool, relative: float, absolute: float
) -> bool | None:
    """Return whether `computed` matches `published`, or None if the paper gives no value to compare it with.

    A number matches if it is within the tolerance, or meets a target given in words. It must also lie within
    `_MAX_RELATIVE_GAP` of the published number, or within 0.5 of a published integer.
    """
    if published is None:
        return None
    if isinstance(published, str):
        # A target in words restates the paper's claim. A numeric target is only a substitute for that claim.
        return ok if isinstance(target, str) else None
    gap, rounding = abs(computed - published), 0.5 if isinstance(published, int) else 0.0
    within = ok if isinstance(target, str) else gap <= absolute + relative * abs(published)
    return within and gap <= max(_MAX_RELATIVE_GAP * abs(published), rounding)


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
    """Compare `computed` with `target`, which defaults to `published`, and return the row.

    A numeric target is met within `absolute` plus `relative` times its size. A target in words is a condition for
    `_meets`; for any other words, pass the verdict as `ok`. Pass `agrees`, whether the paper's statement holds, where
    neither the published number nor the target decides that.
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
    """Look up a nested value: the path "path: catch: 3" gives `figures["path"]["catch"][3]`."""
    for step in path.split(": "):
        figures = figures[int(step) if step.isdigit() else step]
    return figures


class Targets:
    """A paper's targets, read from the targets.toml beside `module`, which is the path of its targets.py."""

    def __init__(self, module: str) -> None:
        self.data = tomllib.loads(Path(module).with_suffix(".toml").read_text("utf-8"))
        self.notes = self.data["notes"]

    def judge(self, section: str, figures: Any) -> Iterator[Check]:
        """Yield a `Check` for each row of the TOML table `section`, taking the computed values from `figures`.

        A row's key names the quantity. The row holds the arguments of `check`, with these additions and changes:

            of        the path to the computed value in `figures`, as for `_find`; by default the row's key
            note      the key of a note in the table [notes]
            claim     the paper's statement, as a condition for `_meets`, which decides `agrees`
            claim_of  the path to the value that the claim is about; by default the computed value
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
