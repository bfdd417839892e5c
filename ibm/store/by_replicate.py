"""The variables that say what each replicate drew: its uncertain settings, its world and its recruitment curve."""

from collections.abc import Iterator

import numpy as np

from ibm.scenario.loading.curves import has_curves, own_noise, resampled_curves
from ibm.scenario.loading.grid import numeric_setting
from ibm.scenario.loading.worlds_and_draws import drawn_keys, drawn_worlds, draws
from ibm.scenario.usage import unwatched
from ibm.store.layout import Layout
from ibm.tools.recruitment_refits import CURVES

Column = tuple[str, np.ndarray, dict[str, str]]
"""A variable's name, its value in each replicate, and its attributes."""

_CURVE_LABELS = {
    "max_recruits": ("million", "Most recruits of the replicate's curve, as a mean over its noise"),
    "bend": ("kt", "SSB at which that curve is half saturated, peaks or breaks"),
    "sigma": ("1", "Log standard deviation of its noise"),
    "autocorrelation": ("1", "Autocorrelation of its noise"),
}
_CHANGING_CURVES = {"seed", "recruitment", "recruitment.curves", "recruitment.fit_years", "recruitment.break_ssb"}


def _curve_columns(layout: Layout) -> Iterator[Column]:
    """Yield each replicate's recruitment curve, if it has one of its own that is the same in every cell."""
    scenario = layout.scenario
    worlds = (*scenario.worlds.values(), *drawn_worlds(scenario).values())
    varied = {*scenario.grid, *drawn_keys(scenario), *(key for changes in worlds for key in changes)}
    if has_curves(scenario) and not varied & _CHANGING_CURVES:
        curves = resampled_curves(scenario, np.arange(scenario.replicates))
        yield "curve_kind", np.array(CURVES)[curves.kind], {"long_name": "The replicate's recruitment curve"}
        for name, (units, long_name) in _CURVE_LABELS.items():
            if name not in own_noise(scenario) and f"recruitment.{name}" not in varied:
                yield f"curve_{name}", getattr(curves, name), {"units": units, "long_name": long_name}


def replicate_columns(layout: Layout) -> list[Column]:
    """List the variables that have one value for each replicate."""
    with unwatched():
        scenario = layout.scenario
        values, worlds = draws(scenario, range(scenario.replicates)), list(drawn_worlds(scenario))
        columns = [
            (name, values[key], {"units": numeric_setting(scenario, key)[1] or "1", "key": key})
            for name, key in layout.drawn.items()
        ]
        if worlds:
            names = np.resize(worlds, scenario.replicates)
            columns.append(("drawn_world", names, {"long_name": "The replicate's entry in uncertainty.worlds"}))
        return [*columns, *_curve_columns(layout)]
