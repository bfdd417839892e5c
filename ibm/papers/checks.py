"""Rows of `reproduce`: a published figure beside the computed one."""

from dataclasses import dataclass

NOT_COMPUTED = "not computed"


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


def near(
    quantity: str,
    computed: float,
    published: float | str | None,
    *,
    target: float | None = None,
    relative: float = 0.0,
    absolute: float = 0.0,
    note: str = "",
) -> Check:
    """Check that `computed` is within a tolerance of `target`, which is `published` unless given."""
    if target is None:
        if not isinstance(published, int | float):
            raise TypeError(f"{quantity}: a target is needed when the published value is not a number")
        target = published
    ok = abs(computed - target) <= absolute + relative * abs(target)
    tolerance = f"{100 * relative:g}%" if relative else f"{absolute:g}" if absolute else "exact"
    return Check(quantity, published, target, float(computed), bool(ok), tolerance, note)


def holds(
    quantity: str, computed: float | str, published: float | str | None, *, target: str, ok: bool, note: str = ""
) -> Check:
    """Check a direction, a range or a pattern, which `target` states in words."""
    return Check(
        quantity, published, target, computed if isinstance(computed, str) else float(computed), bool(ok), "", note
    )


def not_judged(quantity: str, published: float, note: str) -> Check:
    """A target that needs data which the user has not given. It is no miss, and is not counted as met."""
    return Check(quantity, published, published, NOT_COMPUTED, True, note=note)
