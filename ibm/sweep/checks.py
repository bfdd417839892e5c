"""What a user is told before work starts: settings that cannot act, and those that may not act as expected."""

import contextlib
import itertools
import logging
from collections.abc import Callable, Iterator, Sequence

from ibm.catalogue import build
from ibm.management.model import Model
from ibm.management.rules import HarvestRule
from ibm.management.view import Advice, RuleSettings, StockView
from ibm.scenario import Scenario, unused
from ibm.scenario.loading.grid import WORLD, at_point, corners
from ibm.scenario.loading.variants import drawn, drawn_keys
from ibm.scenario.schema.common import Rule
from ibm.scenario.schema.validate import replace
from ibm.scenario.usage import unwatched, watching
from ibm.sweep.start import Start
from ibm.tools import plugins
from ibm.tools.compiling.digest import mentions
from ibm.tools.errors import CodIbmError

log = logging.getLogger(__name__)

_MOST_F = {"hockey_stick": 1.0, "joint_commission": 1.5}
"""The highest F that a rule advises, over f_max."""
_TRIAL_FISH, _TRIAL_YEARS = 5000, 100


def cautions(scenario: Scenario, extremes: Sequence[Scenario], models: Sequence[Model]) -> Iterator[str]:
    """For a scenario whose cells reach as far as `extremes`, which have these models."""
    for model in models:
        yield from model.cautions
    first = models[0].past_years.stop
    if (span := scenario.risk.years) and (span[1] < first or span[0] >= first + scenario.years):
        yield f"risk.years: are outside the rule's, {first} to {first + scenario.years - 1}, so no risk counts."
    for key in scenario.grid if models[0].past_years else ():
        if key.startswith("fishery."):
            yield (
                f"{key}: rewrites the past too, so each value starts from another stock. To change the gear when the "
                f"rule starts, use future.{key}."
            )
    varied = {*scenario.grid, *drawn_keys(scenario), *(key for changes in scenario.worlds.values() for key in changes)}
    for key in sorted(key for key in varied if key.endswith(".stock_elasticity")):
        unit = key.replace("stock_elasticity", "catchability")
        if (
            hasattr(scenario.value(key.removeprefix("future.").partition(".")[0]), "catchability")
            and unit not in varied
        ):
            yield f"{key}: sets the unit of {unit}, so varying it alone changes costs by orders of magnitude."
    excess = {e.rule.f_max * _MOST_F.get(e.rule.kind, 0): e.implementation.f_cap for e in extremes}
    if over := [(advised, cap) for advised, cap in excess.items() if advised > cap]:
        yield (
            f"rule.f_max: can advise an F of {max(over)[0]:g}, above implementation.f_cap, {max(over)[1]:g}. "
            "With an error or a quota at work F stops at the cap; without, it does not."
        )


def _settled(scenario: Scenario, detail: bool) -> Scenario:
    with unwatched():
        settled = next(drawn(scenario, [0])) if scenario.uncertainty else scenario
    return replace(settled, {"record.detail": detail})


def _reader(rule: HarvestRule) -> HarvestRule:
    """Stands in for a user's rule, which may keep notes and so is not run. It reads what that rule's code mentions."""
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


def _trial(scenario: Scenario, detail: bool) -> None:
    """One replicate, with few fish: enough to see what a run reads."""
    scenario = _settled(scenario, detail)
    fish = getattr(build(scenario), "fish", 0)
    if fish > _TRIAL_FISH:
        scale = scenario.value("population.scale") * fish / _TRIAL_FISH
        scenario = replace(scenario, {"population.scale": min(scale, 1e12)})
    own = plugins.registered("rule").get(kind := vars(vars(scenario)["rule"])["kind"])
    with plugins.using({("rule", kind): own._replace(function=_reader(own.function))} if own else {}):
        Start(scenario, [0]).project([{}])


def _build(scenario: Scenario, detail: bool) -> object:
    """What the model needs compiled."""
    return getattr(build(_settled(scenario, detail)), "code", None)


def trial_like(scenario: Scenario, detail: bool = True) -> Callable[[Scenario], None]:
    """Tries a scenario near this one. It is only made, and not run, if it would have to be compiled."""

    def attempt(other: Scenario) -> None:
        with unwatched():
            code = _build(scenario, detail)
        if _build(other, detail) == code:
            _trial(other if vars(other)["years"] <= _TRIAL_YEARS else replace(other, {"years": _TRIAL_YEARS}), detail)

    return attempt


def _unread(cells: Sequence[Scenario], keys: unused.Suspects, detail: bool) -> unused.Suspects:
    """Most settings are read as a model is made, and need no run."""
    for runs, cell in itertools.product((False, True), cells):
        if keys:
            with watching() as reads:
                (_trial if runs else _build)(cell, detail)
            keys = unused.unread(cell, keys, reads)
    return keys


def warn(scenario: Scenario, notes: Sequence[str], work: str, detail: bool = True) -> list[str]:
    """Log `notes`, then warn of the settings that no cell of the grid would read, and return those warnings."""
    for note in notes:
        log.warning("%s", note)
    warnings = []
    with contextlib.suppress(CodIbmError):  # the work itself will meet it, and say so
        own = corners(scenario.model_copy(update={"grid": {}}))
        keys = _unread([*own, *(corners(scenario) if scenario.grid else ())], unused.suspects(scenario), detail)
        warnings += unused.warn(own[0], keys, work, trial_like(own[0], detail))
        for name, changes in scenario.worlds.items():
            world = at_point(scenario, {WORLD: name})
            given = {key: value for key, value in unused.suspects(world).items() if key in changes}
            keys = _unread([world, *corners(world)], given, detail)
            warnings += unused.warn(world, keys, work, trial_like(world, detail), f"worlds.{name}: ")
    return warnings
