"""Checking the arguments of `calibrate`: the table, its Fbar ages and plus group, prices and reference points."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ibm.data import Assessment
from ibm.data.formats.source import Source
from ibm.data.layout.series import read_yearly
from ibm.scenario.models.eikeset2013 import MAX_AGE
from ibm.scenario.schema.common import MAX_F
from ibm.studies.calibration.assessed import AssessedStock
from ibm.studies.calibration.recruitment import recruitment_pairs
from ibm.tools.errors import InputError
from ibm.tools.recruitment_curves import FEWEST_PAIRS

COD_MASS = (4.9e-6, 3.18)
"""The default k and j of the length-weight relation, kg = k cm^j. They only turn weights into lengths."""

EXAMPLE = Path(__file__).with_name("example.csv")

SPAWNING_FLAGS = "--f-before-spawning and --m-before-spawning"

_MAX_M, _MAX_RECRUIT_AGE, _MAX_YEARS = 5.0, 30, 300


class Market(NamedTuple):
    """The user's economics: a price per kg, costs over revenue, and costs that vary as catch / biomass^elasticity."""

    price: float
    cost_share: float
    stock_elasticity: float
    currency: str


def _checked_number(name: str, value: Any, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float | np.number) or not low <= value <= high:
        raise InputError(f"{name}: should be a number from {low:g} to {high:g}, not {value!r:.60}")
    return float(value)


def checked_market(price: Any, cost_share: Any, stock_elasticity: Any, currency: Any) -> Market | None:
    """Check the economic arguments. The result is None if none was given."""
    if price is None and cost_share is None and stock_elasticity is None and currency is None:
        return None
    if price is None or cost_share is None:
        raise InputError("The economics need both --price and --cost-share. Give both, or leave the economics out.")
    name = "CU" if currency is None else str(currency).strip()
    if not (0 < len(name) <= 20 and name.isprintable()):
        raise InputError(f"--currency: should be 1 to 20 printable characters, not {name!r:.60}")
    return Market(
        _checked_number("--price", price, 1e-6, 1e7),
        _checked_number("--cost-share (costs over revenue, not in percent)", cost_share, 0.001, 2),
        _checked_number("--stock-elasticity", 1 if stock_elasticity is None else stock_elasticity, 0, 2),
        name,
    )


def mass_constants(coefficient: Any, exponent: Any) -> tuple[float, float]:
    """Check k and j of the length-weight relation, kg = k cm^j. The default is cod's."""
    if coefficient is None and exponent is None:
        return COD_MASS
    if coefficient is None or exponent is None:
        raise InputError("--mass-coefficient and --mass-exponent belong together. Give both, or neither.")
    k, j = (
        _checked_number("--mass-coefficient", coefficient, 1e-9, 1),
        _checked_number("--mass-exponent", exponent, 1, 4),
    )
    if not 0.01 <= (kg := k * 30**j) <= 3:
        raise InputError(
            f"--mass-coefficient: a fish of 30 cm would weigh {kg:.3g} kg. Give it for kg and cm; one for grams and "
            "cm is 1000 times too large."
        )
    return k, j


def _fbar_ages(table: Assessment, fbar: Any) -> tuple[int, int]:
    ends = tuple(fbar) if isinstance(fbar, tuple | list | np.ndarray) else ()
    if len(ends) != 2 or not all(isinstance(end, int | np.integer) for end in ends):
        raise InputError(f"--fbar: should be the first and last age, such as (5, 10), not {fbar!r:.60}")
    youngest, oldest = table.ages[0], table.ages[-1]
    if not youngest <= ends[0] <= ends[1] <= oldest:
        raise InputError(f"--fbar {ends[0]}:{ends[1]}: the ages should be in order, from {youngest} to {oldest}")
    return int(ends[0]), int(ends[1])


def assessed_stock(table: Assessment, fbar: Any, plus_group: bool | None, mass: tuple[float, float]) -> AssessedStock:
    """Join the table with its Fbar ages, plus group and length-weight relation. Refuse what cannot be fitted."""
    name, years, ages = table.source, table.years, table.ages
    if plus_group is None and table.plus_group is None:
        raise InputError(
            f"{name}: does not say whether age {ages[-1]} includes all older fish. Give --plus-group or "
            "--no-plus-group (from Python, plus_group)."
        )
    plus = bool(table.plus_group if plus_group is None else plus_group)
    assessed = AssessedStock(table, _fbar_ages(table, fbar), plus, *mass)
    if ages[0] > _MAX_RECRUIT_AGE or ages[-1] > MAX_AGE:
        raise InputError(
            f"{name}: has ages {ages[0]} to {ages[-1]}. Recruits may be up to age {_MAX_RECRUIT_AGE}, and fish "
            f"up to {MAX_AGE}."
        )
    if len(years) > _MAX_YEARS:
        raise InputError(f"{name}: has {len(years)} years, past the limit of {_MAX_YEARS}. Set --first-year.")
    for what, values, most in (("M", table.m.max(axis=1), _MAX_M), ("Fbar", assessed.fbar, MAX_F)):
        if values.max() > most:
            raise InputError(
                f"{name}: {what} is {values.max():g} in {years[values.argmax()]}, past the limit of {most:g}"
            )
    if not assessed.fbar.any():
        raise InputError(f"{name}: F is zero at ages {fbar[0]} to {fbar[1]} in every year. Check --fbar.")
    if not assessed.ssb.all():
        raise InputError(f"{name}: has no mature fish in {years[assessed.ssb.argmin()]}. Check that year's maturity.")
    if (pairs := len(recruitment_pairs(assessed)[0])) < FEWEST_PAIRS:
        raise InputError(
            f"{name}: only {pairs} years have recruits at age {ages[0]} whose parents were assessed, and the "
            f"recruitment curve needs {FEWEST_PAIRS}. Give more years, or set --first-age to an age that has fish."
        )
    return assessed


def ssb_limits(
    assessed: AssessedStock, b_lim: Any, b_pa: Any, summary: Any, options: Mapping[str, Any]
) -> tuple[dict[str, float], list[str]]:
    """B_lim and B_pa in kt, as given or else as the ICES download `summary` states them, and warnings about them."""
    found, warnings = dict[str, float](), list[str]()
    options = {key: value for key, value in options.items() if value is not None}
    if summary is None and options:
        raise InputError("--summary: has options but no file. Name the ICES download.")
    if summary is not None:
        try:
            series = read_yearly(Source.of(summary, options), "ssb")
        except InputError as error:
            raise InputError(f"--summary: {error}") from None
        if not series.limits:
            raise InputError(f"{series.name}: states no Blim or Bpa. Give them with --b-lim and --b-pa, in kt.")
        found |= series.limits
        warnings += _ssb_scale_warnings(assessed, series.known())
    for name, value in {"b_lim": b_lim, "b_pa": b_pa}.items():
        found |= {} if value is None else {name: _checked_number(f"--{name.replace('_', '-')}", value, 1e-9, 1e9)}
    if found.get("b_lim", 0) > found.get("b_pa", math.inf):
        raise InputError(f"--b-lim: {found['b_lim']:g} kt is above B_pa, {found['b_pa']:g} kt")
    for name, value in found.items():
        problem = f"{name} is {value:g} kt, above any assessed SSB ({assessed.ssb.max():.4g} kt)."
        if value > 10 * assessed.ssb.max():
            raise InputError(f"{problem} Give it in kt, and for this stock.")
        warnings += [problem] * bool(value > assessed.ssb.max())
    return found, warnings


def _ssb_scale_warnings(assessed: AssessedStock, stated: Mapping[int, float]) -> Iterator[str]:
    """Warn unless the download's SSB by year, `stated`, is on the table's scale: a median ratio within about 10%."""
    ratios = [
        ssb / stated[year] for year, ssb in zip(assessed.table.years, assessed.ssb, strict=True) if stated.get(year)
    ]
    if not ratios:
        yield "The download has none of the table's years, so its limits could not be checked against this SSB."
    elif abs(math.log(ratio := float(np.median(ratios)))) > 0.1:
        timing = ", at spawning time," if np.any(assessed.shares_before_spawning) else " on 1 January"
        yield (
            f"The table's SSB{timing} is {ratio:.2f} times the download's, so its B_lim and B_pa are on another scale. "
            f"It may be of another stock or assessment, or count SSB at another time of year; see {SPAWNING_FLAGS}."
        )
