"""The paper's figures beside the computed ones. Money is in billion NOK, and like effort and harvest for one fleet.

Where the paper's figure cannot be reproduced, the target is that of an independent implementation of these equations.
"""

from collections.abc import Iterator

import numpy as np

from ibm.cohort.diekert2010 import experiments
from ibm.cohort.diekert2010.paths import Path, constant_plan, follow
from ibm.cohort.diekert2010.planner import Choice
from ibm.cohort.diekert2010.regimes import Regimes, Result
from ibm.papers.checks import Check, holds, near
from ibm.scenario.models.diekert2010 import TwoFleetScenario
from ibm.tools.arrays import Floats
from ibm.tools.curves import ratio
from ibm.tools.errors import InputError, RunError

_NOT_STEADY = "Not a steady state of this model. The published value resembles the mean over all 76 years."
_UNKNOWN = "The published change does not follow from these equations; the cause is unknown."
_UNPUBLISHED = "Not in the paper: the target is an independent calculation."

_EQUILIBRIUM_YEARS = 1000


def _path(result: Result) -> Path:
    if not result.converged:
        raise RunError(f"diekert2010: a solver did not converge ({result.message}), so the targets cannot be judged.")
    return result.path


def _figures(result: Result) -> dict[str, float]:
    return _path(result).summary()


def _effort(result: Result) -> Floats:
    """Effort, millions, in the reported years."""
    return _path(result).series()["effort"][: result.path.fishery.scenario.reporting.npv_years]


def _pulses(name: str, result: Result) -> Check:
    """A pulse is a spell of fishing that ends in a year with none."""
    fishing = _effort(result) > 0
    count = int((fishing[:-1] & ~fishing[1:]).sum())
    return holds(f"{name}: pulses of fishing", count, "pulses", target="at least 2", ok=count >= 2)


def _tables(regimes: Regimes) -> Iterator[Check]:
    owner, game = regimes.sole_owner, regimes.game
    published: dict[str, tuple[Result, dict[str, float]]] = {
        "StatusQuo": (regimes.status_quo(), {"harvest": 392, "biomass": 2493, "npv": 55}),
        "SoleOwner-Em": (owner("both"), {"effort": 9.7, "mesh": 206, "harvest": 647, "biomass": 7468, "npv": 116}),
        "Game-Em": (game("both"), {"effort": 10.8, "mesh": 139, "harvest": 418, "biomass": 2751, "npv": 67}),
        "SoleOwner-m": (owner("mesh"), {"mesh": 209, "npv": 110}),
        "SoleOwner-E": (owner("effort"), {"npv": 91}),
        "Game-E": (game("effort"), {"harvest": 651, "npv": 95}),
        "Game-m": (game("mesh"), {"npv": 79}),
    }
    for name, (result, values) in published.items():
        for figure, value in values.items():
            tolerance = 0.03 if figure == "npv" else 0.01
            yield near(f"{name}: {figure}", _figures(result)[figure], value, relative=tolerance)
    effort, mesh = _figures(game("effort"))["effort"], _figures(game("mesh"))["mesh"]
    yield near("Game-E: effort", effort, 16.8, target=17.57, relative=0.01, note=_NOT_STEADY)
    yield near("Game-m: mesh", mesh, 134, target=138.31, relative=0.01, note=_NOT_STEADY)

    payoffs: dict[Choice, tuple[int, int]] = {"effort": (139, 76), "mesh": (148, 63), "both": (160, 42)}
    for choice, pair in payoffs.items():
        path = _path(regimes.deviation(choice))
        for fleet, who in enumerate(("deviator", "other")):
            yield near(f"Deviation in {choice}: npv of the {who}", path.npv(fleet), pair[fleet], relative=0.03)


def _text(regimes: Regimes) -> Iterator[Check]:
    """The results that the paper gives in its text and figures."""
    share = _figures(regimes.sole_owner("both"))["old_fish_share"]
    yield holds("SoleOwner-Em: % of harvest aged 9+", share, "over 80", target="at least 79", ok=share >= 79)
    for name, result in (("Game-Em", regimes.game("both")), ("StatusQuo", regimes.status_quo())):
        share = _figures(result)["old_fish_share"]
        yield holds(f"{name}: % of harvest aged 9+", share, "at most 21", target="at most 22", ok=share <= 22)

    profits = _path(regimes.sole_owner("mesh")).profits[0]
    yield near("SoleOwner-m: first profitable year", int(np.argmax(profits > 0)), 3)
    multiple = float(ratio(profits[9], regimes.status_quo().path.profits[0, 9]))
    yield holds("SoleOwner-m: profit over StatusQuo's in year 9", multiple, 2, target="at least 2", ok=multiple >= 2)
    yield _pulses("SoleOwner-E", regimes.sole_owner("effort"))
    lowest = _path(regimes.game("both")).series()["biomass"][: regimes.scenario.reporting.npv_years].min()
    yield holds("Game-Em: lowest biomass", lowest, "above 500", target="above 500", ok=lowest > 500)

    results, spread = experiments.from_random_starts(regimes)
    ok = spread <= 0.1 and all(result.converged for result in results)
    yield holds("Game-Em from ten random starts: % spread of J", spread, 0.1, target="at most 0.1", ok=ok)
    again, gaps = experiments.replanned(regimes, 5)
    gap = gaps[:40].max()
    ok = gap <= 0.5 and again.converged
    yield holds("Game-Em replanned in year 5: % change in 40 years", gap, "same path", target="at most 0.5", ok=ok)


def _sensitivity(regimes: Regimes) -> Iterator[Check]:
    cases = experiments.sensitivity_cases(regimes.scenario)

    def change(case: str, name: str, figure: str) -> tuple[str, float]:
        choice: Choice = "effort" if name == "SoleOwner-E" else "both"
        old, new = (
            _figures(each.game(choice) if name == "Game-Em" else each.sole_owner(choice))[figure]
            for each in (regimes, cases[case])
        )
        return f"{case.capitalize()}, {name}: % change of {figure}", float(100 * ratio(new - old, abs(old)))

    owner = {"rate 2%": (100, 8, 1), "rate 10%": (-60, -14, -4), "range x 0.5": (5, 5, 5)}
    for case, values in owner.items():
        for figure, value in zip(("npv", "biomass", "harvest"), values, strict=True):
            points = 6 if figure == "npv" and case.startswith("rate") else 2
            yield near(*change(case, "SoleOwner-Em", figure), value, absolute=points)
    usual, peak = (_effort(each.sole_owner("effort")).max() for each in (regimes, cases["rate 10%"]))
    yield holds(
        "Rate 10%, SoleOwner-E: peak effort", peak, "weaker pulses", target=f"below {usual:.1f}", ok=peak < usual
    )
    for case in ("costs +10%", "costs -10%"):
        for name in ("SoleOwner-Em", "Game-Em", "SoleOwner-E"):
            quantity, percent = change(case, name, "npv")
            yield holds(quantity, percent, "within 3", target="within 3.5", ok=abs(percent) <= 3.5)
    for figure in ("npv", "mesh"):
        quantity, percent = change("range x 0.5", "Game-Em", figure)
        yield holds(quantity, percent, "falls", target="below 0", ok=percent < 0)
    yield near(*change("range x 2", "SoleOwner-Em", "npv"), -5, target=-11.4, absolute=1, note=_UNKNOWN)
    for figure, target in (("npv", -5.4), ("mesh", -2.5)):
        yield near(*change("range x 2", "Game-Em", figure), "rises", target=target, absolute=1, note=_UNKNOWN)


def _revenue_only(regimes: Regimes) -> Iterator[Check]:
    free = experiments.revenue_only_case(regimes.scenario)
    usual, owner, game = map(_figures, (regimes.sole_owner("both"), free.sole_owner("both"), free.game("both")))

    def compared(name: str, figure: str, ours: dict[str, float], word: str, theirs: dict[str, float]) -> Check:
        value, other = ours[figure], theirs[figure]
        side, ok = ("below", value < other) if word == "lower" else ("above", value > other)
        return holds(f"Revenue only, {name}: {figure}", value, word, target=f"{side} {other:.4g}", ok=ok)

    yield near("Revenue only, SoleOwner-Em: effort", owner["effort"], 110, relative=0.02)
    yield near("Revenue only, SoleOwner-Em: mesh", owner["mesh"], 250, relative=0.02)
    yield compared("SoleOwner-Em", "npv", owner, "lower", usual)
    yield compared("SoleOwner-Em", "biomass", owner, "higher", usual)
    yield near("Revenue only, SoleOwner-m: mesh", _figures(free.sole_owner("mesh"))["mesh"], 209, relative=0.04)
    yield _pulses("Revenue only, SoleOwner-E", free.sole_owner("effort"))
    yield near("Revenue only, Game-Em: effort", game["effort"], 110, relative=0.02)
    yield from (compared("Game-Em", figure, game, "lower", owner) for figure in ("mesh", "biomass", "harvest", "npv"))


def _equilibria(regimes: Regimes) -> Iterator[Check]:
    usual, wide = constant_plan(_EQUILIBRIUM_YEARS, 11e6, 135.0), constant_plan(_EQUILIBRIUM_YEARS, 9.7e6, 206.0)
    alike, unlike = follow(regimes.fishery, usual, usual), follow(regimes.fishery, wide, usual)
    independent = (
        (
            "StatusQuo",
            alike,
            0,
            {"recruits": 625.957, "ssb": 808.691, "biomass": 2488.612, "harvest": 391.671, "profit": 3.5175},
        ),
        ("a fleet at 9.7, 206 against 11, 135", unlike, 0, {"biomass": 4233.50, "harvest": 253.23, "profit": 2.2851}),
        ("a fleet at 11, 135 against 9.7, 206", unlike, 1, {"harvest": 767.79, "profit": 9.4195}),
    )
    for name, path, fleet, values in independent:
        for figure, target in values.items():
            computed = path.series(fleet)[figure][-1]
            yield near(
                f"Equilibrium, {name}: {figure}", computed, None, target=target, relative=1e-4, note=_UNPUBLISHED
            )


def reproduce(scenario: TwoFleetScenario) -> list[Check]:
    """Every target."""
    if scenario.reporting.npv_years < 10:
        raise InputError("reporting.npv_years: the targets need at least 10 years; the paper's are for 50")
    regimes = Regimes(scenario)
    return [check for part in (_tables, _text, _sensitivity, _revenue_only, _equilibria) for check in part(regimes)]
