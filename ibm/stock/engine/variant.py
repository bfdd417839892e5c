"""Kernel variants: the engines' loops, compiled for just the processes and options that a year's settings call for."""

import math
from typing import Any

from ibm.management.quota import SCALAR_SWAPS
from ibm.scenario.models.eikeset2013 import CodScenario
from ibm.stock import switches
from ibm.stock.biology import growth, maturation, mortality, reproduction
from ibm.stock.biology.inputs import Biology
from ibm.stock.engine.parameters import Heredity
from ibm.stock.engine.user_processes import UserProcesses
from ibm.stock.fish_array import FIRST_TRAIT_ROW, OPTIONAL_ROWS
from ibm.stock.fishery import selectivity
from ibm.stock.fishery.forms import FORMS
from ibm.tools.compiling.jit import F, compiled
from ibm.tools.errors import InputError


def _processes(settings: CodScenario, user: UserProcesses, p: Biology) -> dict[str, Any]:
    """The function that runs for each process, under the name by which the engines call it.

    Each is looked up in its module now, so that a patch made at run time takes effect.
    """
    gears = {"trawl": selectivity.selectivity, "gillnet": selectivity.gillnet, "table": selectivity.gear_table}
    return {
        "maturation": maturation.maturation,
        "growth": growth.growth,
        "natural_mortality": mortality.mortality_by_length if p.length_exponent else mortality.natural_mortality,
        "selectivity": None if "selectivity" in user.processes else gears[settings.fishery.gear],
        "fecundity": reproduction.fecundity if p.output_exponent == 1 else reproduction.fecundity_by_mass,
    } | user.processes


def trait_rows(inherited: Heredity) -> tuple[int, ...]:
    """For each trait, the row of the fish array with its genetic value, or 0 if it does not vary."""
    varying = [bool(sd) for sd in inherited.genetic_sd]
    return tuple(FIRST_TRAIT_ROW + 2 * sum(varying[:k]) if varies else 0 for k, varies in enumerate(varying))


def _stores_output(settings: CodScenario, inherited: Heredity, p: Biology, other_fecundity: bool) -> bool:
    """Whether reproductive output is what `fecundity` returns, and not plain gonad mass."""
    wanted = other_fecundity or settings.recruitment.driver == "eggs"
    if p.traits.gsi or not any(inherited.genetic_sd):
        return wanted
    if inherited.genetic_sd.gsi and wanted:
        raise InputError("reproduction.gsi: is 0, so output cannot be measured against it. Raise it.")
    return not inherited.genetic_sd.gsi  # if no fish has gonads, parents are drawn by body mass


class KernelVariant:
    """One choice of fishing form, processes and switches, and the functions compiled for it."""

    def __init__(self, settings: CodScenario, user: UserProcesses, inherited: Heredity, p: Biology) -> None:
        self.form = FORMS[settings.fishery.form]
        processes, rows = _processes(settings, user, p), trait_rows(inherited)
        by_age, by_fish = bool(len(p.natural_at_age)), processes["natural_mortality"] is not mortality.natural_mortality
        self.stores_survival = bool(
            self.form.SWITCHES["NATURAL_STORED"] or by_age or by_fish or p.first_exposed_age > 1
        )
        self.stores_output = _stores_output(
            settings, inherited, p, processes["fecundity"] is not reproduction.fecundity
        )
        self.spawns_late = bool(len(p.before_spawning))
        self.has_limits = bool(p.min_length > 0 or p.max_length < math.inf)
        self.first_optional_row = FIRST_TRAIT_ROW + 2 * sum(map(bool, rows))
        self.rows = self.first_optional_row + OPTIONAL_ROWS * (self.stores_survival or self.stores_output)
        """How many rows the fish array needs."""
        plain_gears = selectivity.selectivity, selectivity.gillnet
        self.switches: dict[str, Any] = {
            **self.form.SWITCHES,
            "LENGTH_LIMITS": self.has_limits,
            "SIZE_PREMIUM": bool(p.size_premium),
            "MORTALITY_BY_AGE": by_age,
            "MORTALITY_BY_FISH": by_fish,
            "PLUS_GROUP": settings.mortality.plus_group,
            "SPAWNS_LATE": self.spawns_late,
            "SURVIVAL_STORED": self.stores_survival,
            "OUTPUT_STORED": self.stores_output,
            "COSTLY_CENSUS": self.rows > self.first_optional_row or processes["selectivity"] not in plain_gears,
            **{f"USER_{process.upper()}": process in user.processes for process in processes},
            "TRAITS_VARY": any(rows),
            "TRAIT_ROWS": rows,
            "FIRST_OPTIONAL_ROW": self.first_optional_row,
        }
        if unmatched := self.switches.keys() ^ set(filter(str.isupper, vars(switches))):
            raise NameError(f"{', '.join(sorted(unmatched))}: a switch must be both in switches.py and set here")
        self.key = (*(user.names.get(name, process) for name, process in processes.items()), *self.switches.values())
        """Equal for the variants of one run that compile to the same code."""
        self._swaps, self._compiled = processes | self.switches | SCALAR_SWAPS, dict[Any, Any]()

    def compiled(self, function: F) -> F:
        """`function`, compiled with this variant's processes and switches."""
        if function not in self._compiled:
            self._compiled[function] = compiled(function, self._swaps)
        return self._compiled[function]
