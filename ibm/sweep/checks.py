"""What a user is told before work starts: settings that cannot act, and those that may not act as expected."""

import contextlib
import itertools
import logging
from collections.abc import Callable, Iterator, Sequence

from ibm.catalogue import build
from ibm.management.model import Model
from ibm.management.rules import HarvestRule
from ibm.management.view import Advice, RuleSettings, StockView
from ibm.scenario import Scenario, overruled, unused
from ibm.scenario.loading.grid import RULE, WORLD, at_point, corners, stage_of
from ibm.scenario.loading.worlds_and_draws import drawn_keys, first_draw
from ibm.scenario.schema.common import Rule
from ibm.scenario.schema.time_varying import time_varying_settings, value_in
from ibm.scenario.schema.validate import replace
from ibm.scenario.usage import unwatched, watching
from ibm.sweep.pasts import SimulatedPasts
from ibm.tools import plugins
from ibm.tools.compiling.digest import mentions
from ibm.tools.errors import CodIbmError

log = logging.getLogger(__name__)

_PEAK_F_FACTOR = {"hockey_stick": 1.0, "joint_commission": 1.5}
"""The highest F that each kind of rule advises, as a multiple of f_max."""
_TRIAL_FISH, _FLEET_TRIAL_FISH, _TRIAL_YEARS = 5000, 100_000, 100


def setting_cautions(scenario: Scenario, extremes: Sequence[Scenario], models: Sequence[Model]) -> Iterator[str]:
    """Yield warnings of settings that may not act as the user expects.

    `extremes` are the scenarios at the corners of the grid and without it, and `models` are their models.
    """
    for model in models:
        yield from model.cautions
    yield from overruled.cautions(scenario)
    first = models[0].past_years.stop
    for key, series in time_varying_settings(scenario).items():
        years = range(first if key.startswith("future.") else models[0].past_years.start, first + scenario.years)
        if len(set(series.values)) > 1 and len({value_in(series, year) for year in years}) == 1:
            yield f"{key}: has one value throughout, because it changes only outside {years[0]} to {years[-1]}."
    if (span := scenario.risk.years) and (span[1] < first or span[0] >= first + scenario.years):
        yield f"risk.years: are outside the rule's, {first} to {first + scenario.years - 1}, so no risk counts."
    for key in scenario.grid if models[0].past_years else ():
        if key.startswith("fishery."):
            yield (
                f"{key}: rewrites the past too, so each value starts from another stock, and none pays for the effort "
                f"that its gear takes. To change the gear when the rule starts, use future.{key}."
            )
    varied = {*scenario.grid, *drawn_keys(scenario), *(key for changes in scenario.worlds.values() for key in changes)}
    for key in sorted(key for key in varied if key.endswith(".stock_elasticity")):
        unit = key.replace("stock_elasticity", "catchability")
        if (
            hasattr(scenario.value(key.removeprefix("future.").partition(".")[0]), "catchability")
            and unit not in varied
        ):
            yield f"{key}: sets the unit of {unit}, so varying it alone changes costs by orders of magnitude."
    excess = {e.rule.f_max * _PEAK_F_FACTOR.get(e.rule.kind, 0): e.implementation.f_cap for e in extremes}
    if over := [(advised, cap) for advised, cap in excess.items() if advised > cap]:
        yield (
            f"rule.f_max: can advise an F of {max(over)[0]:g}, above implementation.f_cap, {max(over)[1]:g}. "
            "With an error or a quota at work F stops at the cap; without, it does not."
        )


def _first_draw(scenario: Scenario, detail: bool) -> Scenario:
    """The scenario with its uncertain settings as the first replicate draws them, and record.detail set to `detail`."""
    with unwatched():
        settled = first_draw(scenario)
    return replace(settled, {"record.detail": detail})


def _stand_in(rule: HarvestRule) -> HarvestRule:
    """Make a rule that reads the settings that a user's rule mentions. The user's may keep state, so it is not run."""
    words = mentions(rule)
    by_name = not words & {"getattr", "vars", "format", "items", "values"}

    def read(stock: StockView, settings: RuleSettings) -> Advice:
        for name in (words if by_name else set(Rule.model_fields)) & (Rule.model_fields.keys() - {"kind"}):
            getattr(settings, name)
        named = by_name and words & set(settings.parameters)
        for name in named or (settings.parameters if "parameters" in words else ()):
            settings.parameters[name]
        return Advice(quota=stock.catch_at(0.1) + 0 * stock.ssb)

    return read


def _with_few_fish(scenario: Scenario, most: int) -> Scenario:
    if (fish := getattr(build(scenario), "fish", 0)) <= most:
        return scenario
    return replace(scenario, {"population.scale": min(scenario.value("population.scale") * fish / most, 1e12)})


def check_fleets(scenario: Scenario) -> None:
    """Raise `InputError` if a fleet can catch nothing in any world, with the grid's values or at one of its corners."""
    grid = {key: values for key, values in scenario.grid.items() if stage_of(key) != RULE}
    for axes in ({}, grid)[: 1 + bool(grid)]:
        for cell in corners(scenario.model_copy(update={"grid": axes})):
            if vars(cell).get("fleets"):
                build(_with_few_fish(replace(_first_draw(cell, False), {"years": 1}), _FLEET_TRIAL_FISH)).check_fleets()


def _trial(scenario: Scenario, detail: bool) -> None:
    """Run one replicate with few fish, which is enough to see which settings a run reads."""
    scenario = _with_few_fish(_first_draw(scenario, detail), _TRIAL_FISH)
    user_rule = plugins.registered("rule").get(kind := vars(vars(scenario)["rule"])["kind"])
    with plugins.using(
        {("rule", kind): user_rule._replace(function=_stand_in(user_rule.function))} if user_rule else {}
    ):
        SimulatedPasts(scenario, [0]).project([{}])


def _compiled_code(scenario: Scenario, detail: bool) -> object:
    """Build the model, and return its `code`: what it needs compiled, or None."""
    return getattr(build(_first_draw(scenario, detail)), "code", None)


def trial_like(scenario: Scenario, detail: bool = True) -> Callable[[Scenario], None]:
    """Return a function that makes a trial run of a variant of `scenario`, to see which settings that reads.

    A variant that needs other compiled code than `scenario` is only built, and not run.
    """

    def attempt(other: Scenario) -> None:
        with unwatched():
            code = _compiled_code(scenario, detail)
        if _compiled_code(other, detail) == code:
            _trial(other if vars(other)["years"] <= _TRIAL_YEARS else replace(other, {"years": _TRIAL_YEARS}), detail)

    return attempt


def _unread(cells: Sequence[Scenario], keys: unused.ChosenSettings, detail: bool) -> unused.ChosenSettings:
    """The `keys` that none of `cells` reads. Building the models reads most, and only the rest need trial runs."""
    for runs, cell in itertools.product((False, True), cells):
        if keys:
            with watching() as reads:
                (_trial if runs else _compiled_code)(cell, detail)
            keys = unused.unread(cell, keys, reads)
    return keys


def warn_before_work(scenario: Scenario, notes: Sequence[str], work: str, detail: bool = True) -> list[str]:
    """Log `notes`, then warn of the settings that no cell of the grid would read, and return those warnings."""
    for note in notes:
        log.warning("%s", note)
    warnings = []
    with contextlib.suppress(CodIbmError):  # the work itself will raise the same error
        without_grid = corners(scenario.model_copy(update={"grid": {}}))
        keys = _unread(
            [*without_grid, *(corners(scenario) if scenario.grid else ())], overruled.not_overruled(scenario), detail
        )
        warnings += unused.warn(without_grid[0], keys, work, trial_like(without_grid[0], detail))
        for name, changes in scenario.worlds.items():
            world = at_point(scenario, {WORLD: name})
            given = {key: value for key, value in overruled.not_overruled(world).items() if key in changes}
            keys = _unread([world, *corners(world)], given, detail)
            warnings += unused.warn(world, keys, work, trial_like(world, detail), f"worlds.{name}: ")
    return warnings
