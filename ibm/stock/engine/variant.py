"""Which processes and options a year's settings call for, and the engines' loops compiled for just those."""

import math
from importlib import import_module
from typing import Any

from ibm.management.quota import ONE_LANE
from ibm.scenario.models.eikeset2013 import CodScenario
from ibm.stock.biology.inputs import Biology
from ibm.stock.engine.parameters import Heredity
from ibm.stock.engine.user_processes import Own
from ibm.stock.fish_array import FIRST_TRAIT_ROW, SPARE_ROWS
from ibm.tools.compiling.jit import F, compiled
from ibm.tools.errors import InputError

_HOMES = {
    "maturation": "biology.maturation",
    "growth": "biology.growth",
    "natural_mortality": "biology.mortality",
    "selectivity": "fishery.selectivity",
    "fecundity": "biology.reproduction",
}


def _variants(settings: CodScenario, own: Own, p: Biology) -> dict[str, str]:
    """The built-in processes that take the place of the paper's."""
    gear = "trawl" if "selectivity" in own.processes else settings.fishery.gear
    chosen = {
        "natural_mortality": p.length_exponent and "mortality_by_length",
        "selectivity": {"gillnet": "gillnet", "table": "gear_table"}.get(gear),
        "fecundity": p.output_exponent != 1 and "fecundity_by_mass",
    }
    return {process: str(name) for process, name in chosen.items() if name}


def trait_rows(inherited: Heredity) -> tuple[int, ...]:
    varying = [bool(sd) for sd in inherited.genetic_sd]
    return tuple(FIRST_TRAIT_ROW + 2 * sum(varying[:k]) if varies else 0 for k, varies in enumerate(varying))


class Mixture:
    """`swaps` has each process, and a value for each name in `ibm.stock.switches`."""

    def __init__(self, settings: CodScenario, own: Own, inherited: Heredity, p: Biology) -> None:
        variants = _variants(settings, own, p)
        changed, rows = {*variants, *own.processes}, trait_rows(inherited)
        self.fbar, by_age = settings.fishery.form == "fbar", bool(len(p.natural_at_age))
        self.stores_output = "fecundity" in changed or settings.recruitment.driver == "eggs"
        if not p.traits.gsi and any(rows):  # no fish has gonads to be drawn by, so parents are drawn by mass
            if inherited.genetic_sd.gsi and self.stores_output:
                raise InputError("reproduction.gsi: is 0, so output cannot be measured against it. Raise it.")
            self.stores_output = not inherited.genetic_sd.gsi
        stores_survival = bool(self.fbar or by_age or p.youngest > 1 or "natural_mortality" in changed)
        self.has_limits = bool(p.min_length > 0 or p.max_length < math.inf)
        moving = FIRST_TRAIT_ROW + 2 * sum(map(bool, rows))
        self.rows = moving + SPARE_ROWS * (stores_survival or self.stores_output)
        built_in = {
            process: getattr(import_module(f"ibm.stock.{home}"), variants.get(process, process))
            for process, home in _HOMES.items()
        }
        self.swaps: dict[str, Any] = {
            **built_in,
            **own.processes,
            "FBAR_FORM": self.fbar,
            "LENGTH_LIMITS": self.has_limits,
            "SIZE_PREMIUM": bool(p.size_premium),
            "MORTALITY_BY_AGE": by_age,
            "SURVIVAL_STORED": stores_survival,
            "OUTPUT_STORED": self.stores_output,
            "MORTALITY_BY_FISH": "natural_mortality" in changed,
            **{f"OWN_{process.upper()}": process in own.processes for process in _HOMES},
            "TRAIT_ROWS": rows,
            "MOVING_ROWS": moving,
        }
        self.key = tuple(own.names.get(name, value) for name, value in self.swaps.items())
        """Equal for mixtures of one run that compile alike."""
        self._compiled: dict[Any, Any] = {}

    def __call__(self, function: F) -> F:
        """`function`, compiled for this mixture."""
        if function not in self._compiled:
            self._compiled[function] = compiled(function, self.swaps | ONE_LANE)
        return self._compiled[function]
