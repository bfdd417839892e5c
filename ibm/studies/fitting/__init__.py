"""`fit`, which fits any drawn settings to any observed records of the past. docs/models/fitting.md has the method.

`observed` and `priors` check the two tables that it reads. `smoother` moves the members, and `members` runs them.
`diagnostics` judges the outcome, which `result` holds and `figure` draws.
"""

import logging
from collections import Counter
from typing import Any

import numpy as np

from ibm.catalogue import build
from ibm.results.cells import scenario_value
from ibm.results.notes.combinations import combination_notes
from ibm.scenario import Scenario, ScenarioSource, load_scenario, overruled, unused
from ibm.scenario.loading.load import Overrides
from ibm.scenario.schema.calibration import calibration_of
from ibm.scenario.schema.uncertainty import DRAWS
from ibm.studies.fitting.diagnostics import Ensemble
from ibm.studies.fitting.members import Member, Runner, Runs, past_only
from ibm.studies.fitting.observed import Observed, observed_series, residuals
from ibm.studies.fitting.priors import Prior, priors_of, values_of
from ibm.studies.fitting.result import Fit, summarised
from ibm.studies.fitting.smoother import STEPS, Noise, refilled, smooth, usable
from ibm.sweep.progress import progress_counter
from ibm.sweep.workers.local import Pool, pool_size
from ibm.tools.arrays import Floats
from ibm.tools.errors import InputError, RunError
from ibm.tools.tabular import join_words

log = logging.getLogger(__name__)

MAX_MEMBERS = 10_000
_SPARE_MEMBERS = 20
"""There must be this many more members than priors."""
_PROBES, _REDRAWS, _ATTEMPTS = 6, 8, 3
_SECONDS_PER_RUN = 0.002
NO_INHERITANCE = {"evolution.inherit": False}


class _Fitter:
    """Fits one scenario, with or without inheritance, through a `runner`."""

    def __init__(self, scenario: Scenario, observed: list[Observed], runner: Runner, members: int) -> None:
        self._seed, self._observed, self._runner, self._members = scenario.seed, observed, runner, members

    def _residuals(self, runs: Runs, are_prior: bool) -> Floats:
        """The members' residuals. It is an error if most have none."""
        found = residuals(self._observed, runs.simulated)
        if (lacking := np.isnan(found).any(axis=1).sum()) <= len(found) / 2:
            return found
        if len(runs.failures) >= lacking / 2:
            cause = Counter(runs.failures).most_common(1)[0][0].removesuffix(".")
        else:
            worst = max(self._observed, key=lambda one: np.isnan(one.block_errors(runs.simulated[one.name])).sum())
            cause = f"{worst.variable} is zero or missing in a whole block of observations.{worst.name}"
        message = f"{lacking} of the {len(found)} members have no value to compare, most often because {cause}."
        if are_prior:
            raise InputError(
                f"uncertainty: under these priors, {message} Narrow the priors, or check the past's settings."
            )
        raise RunError(f"the fit went astray: {message} Try narrower priors, larger errors or more members.")

    def acting(self, priors: list[Prior]) -> list[Prior]:
        """The priors that can change an observed series. Each is varied alone in a few members, on the same seeds."""
        z = Noise(self._seed)(self._members, len(priors))
        members = self._runner.members(values_of(priors, z), 0)
        runs = self._runner.run(members)
        before = self._residuals(runs, are_prior=True)
        probes = np.flatnonzero(np.isfinite(before).all(axis=1))[:_PROBES]
        others = values_of(priors, z[probes] + 2 * (-1) ** np.arange(len(probes))[:, None])
        moved = [
            Member(members[place].changes | {key: float(value)}, members[place].replicate)
            for key, values in others.items()
            for place, value in zip(probes, values, strict=True)
        ]
        after = residuals(self._observed, self._runner.run(moved).simulated).reshape(len(priors), len(probes), -1)
        return [prior for prior, found in zip(priors, after, strict=True) if (found != before[probes]).any()]

    def fit(self, priors: list[Prior], **changes: Any) -> Ensemble:
        """The first of a few attempts that settles, or else the closest."""
        noise, attempts = Noise(self._seed), list[Ensemble]()
        while len(attempts) < _ATTEMPTS:
            if attempts:
                log.info("The fit ended further from the data than it had been on the way, and starts again.")
            attempts.append(self._attempt(priors, noise, changes, is_first=not attempts))
            if attempts[-1].has_settled:
                return attempts[-1]
        return min(attempts, key=lambda ensemble: ensemble.squares)

    def _attempt(self, priors: list[Prior], noise: Noise, changes: dict[str, Any], is_first: bool) -> Ensemble:
        """Fit the members, and run them as the replicates that they will be, with any that then fail drawn anew."""
        runner, squares = self._runner, []

        def residuals_of(z: Floats, step: int) -> Floats:
            runs = runner.run(runner.members(values_of(priors, z), (step + 1) * len(z), **changes), is_first)
            found = self._residuals(runs, are_prior=False)
            squares.append(float((found[usable(found)].mean(axis=0) ** 2).sum()))
            return found

        z = smooth(noise(self._members, len(priors)), residuals_of, noise)
        runs = runner.run(runner.members(values_of(priors, z), 0, **changes), is_first)
        for _ in range(_REDRAWS):
            if (kept := usable(self._residuals(runs, are_prior=False))).all():
                break
            z = refilled(z, kept, noise)
            members = runner.members(values_of(priors, z), 0, **changes)
            for name, values in runner.run([members[k] for k in np.flatnonzero(~kept)], counts=False).simulated.items():
                runs.simulated[name][~kept] = values
        if np.isnan(residuals(self._observed, runs.simulated)).any():
            raise RunError("the fit went astray: some members keep dying out. Try narrower priors or larger errors.")
        return Ensemble(priors, self._observed, z, runs.simulated, min(squares))


def _with_members(scenario: Scenario, ensemble: Ensemble, **changes: Any) -> Scenario:
    """The scenario with the members as its replicates, in place of the priors that were fitted."""
    draws = {key: values.tolist() for key, values in values_of(ensemble.priors, ensemble.z).items()}
    rest = {key: entry for key, entry in scenario.to_dict()["uncertainty"].items() if key not in draws}
    changes |= {"replicates": len(ensemble.z), "uncertainty": rest | {DRAWS: draws}}
    return load_scenario(load_scenario(scenario, {"uncertainty": {}}), changes)


def _inherits(scenario: Scenario) -> bool:
    evolution = vars(scenario).get("evolution")
    return bool(evolution and evolution.enabled and evolution.inherit)


def _check_count(name: str, count: object, least: int, most: int) -> None:
    if isinstance(count, bool) or not isinstance(count, int | np.integer) or not least <= count <= most:
        raise InputError(f"{name}: should be a whole number from {least} to {most:,}, not {count!r:.40}")


def fit(
    scenario: ScenarioSource,
    overrides: Overrides = (),
    *,
    members: int = 150,
    workers: int | None = None,
    progress: bool = False,
) -> Fit:
    """Fit the settings that have priors in [uncertainty] to the series in [observations].

    The result's scenario has the fitted `members` as its replicates. It depends on the seed, and not on the `workers`,
    which are by default all cores. If fish inherit in the past, the fit is also made without inheritance.
    """
    given = load_scenario(scenario, overrides)
    priors, model = priors_of(given), build(past_only(given))
    observed, evolves = observed_series(given, model), _inherits(given)
    _check_count("members", members, len(priors) + _SPARE_MEMBERS, MAX_MEMBERS)
    _check_count("workers", 1 if workers is None else workers, 1, 10**6)
    notes = [*model.cautions, *overruled.cautions(given), *unused.left_out(given, "the fit", ["worlds"])]
    notes += map(str, combination_notes(given))
    values = {prior.key: scenario_value(given, prior.key) for prior in priors} if calibration_of(given) else {}
    if calibrated := [
        f"{key} = {f'{v:.3g}' if isinstance(v, float) else 'a series'}" for key, v in values.items() if v is not None
    ]:
        notes.append(
            f"The calibrated values were {join_words(calibrated, len(calibrated))}. If the observations come from the "
            "same assessment, the fit only gives back what that assumed, with intervals that are far too narrow."
        )
    if evolves and given.value("evolution.start_year") >= model.past_years[-1]:
        evolves = False
        notes.append("Evolution's share is not measured, because evolution.start_year is not within the past.")
    runs = members * ((STEPS + 2) * (1 + evolves)) + _PROBES * len(priors)
    with Pool(given.model) as pool, progress_counter(0, runs, progress, "runs") as tick:
        pool.limit = pool_size(workers, runs * (_SECONDS_PER_RUN + model.seconds_per_year * len(model.past_years)))
        pool.start(pool.limit)
        runner = Runner(given, observed, pool, tick)
        fitter = _Fitter(given, observed, runner, members)
        acting = fitter.acting(priors)
        idle = [prior.key for prior in priors if prior not in acting]
        if not acting:
            raise InputError(
                f"uncertainty: {join_words(idle)} cannot change any observed series, so nothing can be fitted"
            )
        ensemble = fitter.fit(acting)
        control = None
        if evolves:
            unevolved = runner.run(runner.members(values_of(acting, ensemble.z), 0, **NO_INHERITANCE)).simulated
            ensemble, control = ensemble._replace(unevolved=unevolved), fitter.fit(acting, **NO_INHERITANCE)
    without = control and summarised(_with_members(given, control, **NO_INHERITANCE), control, idle, [])
    result = summarised(_with_members(given, ensemble), ensemble, idle, notes, without)
    for note in result.notes:
        log.warning("%s", note)
    return result
