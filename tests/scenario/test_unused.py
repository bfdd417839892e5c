"""A setting that has no effect brings a warning that names it, and no other setting does."""

import numpy as np
import pytest

import ibm
from ibm.scenario import unused
from ibm.scenario.schema.validate import fields, replace
from ibm.scenario.usage import watching
from ibm.sweep.pasts import SimulatedPasts

EXPECTED = {"engine": "expected"}


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"fishery.gillnet_peak": 70}, 'fishery.gillnet_peak: has no effect, because fishery.gear is "trawl".'),
        ({"future.fishery.gillnet_peak": 70}, "future.fishery.gillnet_peak: has no effect"),
        ({"schedule.late": {"first_year": 2200, "f": 0}}, "schedule.late: has no effect, because none of the years"),
        ({"schedule.all": {"first_year": 2004, "f": 0.1}, "rule.f_max": 1}, "rule.f_max: has no effect"),
        ({"assessment.autocorrelation": 0.5}, "because assessment.sigma is 0."),
        ({"evolution.heritability": 0.4}, "because evolution.enabled is false."),
        ({"recruitment.temperature_effect": 0, "climate.trend": 0.02}, "because recruitment.temperature_effect is 0."),
        ({"rule": {"kind": "constant_catch", "catch": 300, "b_max": 1}}, 'because rule.kind is "constant_catch".'),
        ({"record.individuals": [2004]}, "record.individuals: has no effect"),
    ],
)
def test_the_warning_names_the_key_and_the_cause(changes, warning, caplog):
    run = ibm.run(overrides=EXPECTED | {"years": 5} | changes)
    assert warning in caplog.text
    assert any(warning in note for note in run.notes)


@pytest.mark.parametrize("name", ibm.presets())
def test_shipped_scenarios_and_what_show_prints_of_them_bring_none(name, tmp_path, caplog):
    (tmp_path / "shown.toml").write_text(ibm.load_scenario(name).to_toml())
    ibm.run(tmp_path / "shown.toml", {"replicates": 1, "years": 3})
    assert "no effect" not in caplog.text


def test_axes_worlds_searches_and_analyses_are_watched_too(tmp_path, caplog):
    varied = {"grid": {"fishery.gillnet_peak": [60, 70], "rule.f_max": [0.2, 0.3]}, "years": 3}
    varied |= {"worlds": {"plain": {}, "keen": {"evolution.heritability": 0.4, "climate.trend": 0.01}}}
    ibm.run_sweep("eikeset2013", tmp_path / "a.h5", overrides=EXPECTED | varied)
    ibm.optimize(overrides=EXPECTED, bounds={"recruitment.peak_ssb": (100, 900)}, max_rules=16)
    ibm.solve("quaas2010", "steady_state", {"rule.f_max": 1, "economics.discount_factor": 0.9})
    ibm.reference_points("quaas2010", {"rule.f_max": 1, "recruitment.slope": 2})
    named = [message.partition(": has no effect")[0] for message in caplog.messages if "no effect" in message]
    keys = ["fishery.gillnet_peak", "worlds.keen: evolution.heritability", "recruitment.peak_ssb"]
    assert named == [*keys, "rule.f_max", "rule.f_max"]


def test_a_setting_that_acts_in_some_cell_or_world_is_not_unused(tmp_path, caplog):
    settings = {"assessment.autocorrelation": 0.5, "grid": {"assessment.sigma": [0, 0.2]}, "years": 3}
    settings |= {"recruitment.peak_ssb": 500, "worlds": {"usual": {}, "domed": {"recruitment.curve": "ricker"}}}
    ibm.run_sweep("eikeset2013", tmp_path / "a.h5", overrides=EXPECTED | settings)
    assert "no effect" not in caplog.text


def test_a_users_rule_is_read_and_not_run_for_it(tmp_path, caplog):
    years = []

    def share(stock, rule):
        years.append(stock.year)
        return ibm.Advice(quota=rule.parameters["share"] * stock.biomass)

    ibm.register_rule("noting", share)
    rule = {"kind": "noting", "parameters": {"share": 0.2, "spare": 1}}
    settings = EXPECTED | {"rule": rule, "years": 2}
    ibm.run(overrides=settings)
    assert years == [2004, 2005]
    ibm.run_sweep("eikeset2013", tmp_path / "a.h5", overrides=settings | {"grid": {"rule.b_max": [0, 1]}}, workers=1)
    named = [message.partition(": ha")[0] for message in caplog.messages if "no effect" in message]
    assert named[0] == "rule.parameters.spare"
    assert set(", ".join(named[1:]).split(", ")) == {"rule.parameters.spare", "rule.b_max"}


def nudged(value):
    if isinstance(value, tuple):
        return tuple(map(nudged, value))
    return (not value) if isinstance(value, bool) else value + 1 if isinstance(value, int) else 0.97 * value or 0.1


BASES = {
    "eikeset2013": EXPECTED | {"history.burn_in_years": 12, "rule.b_max": 900},
    "diekert2010": {"rule.b_max": 2000},
    "diekert_rouyer": {"rule.b_max": 9000},
    "quaas2010": {"rule.b_max": 900},
    "tahvonen2016": {"rule.b_max": 900, "environment.random": False},
}
NEEDS_COMPILING = (
    "mortality.length_exponent",
    "reproduction.mass_exponent",
    "economics.size_premium",
    "fishery.decline",
)
ACTS_ELSEWHERE = {"rule.f_min", "stock.first_year", "fleet.max_effort", "record.max_length", "record.length_bin"}
"""These act, but not on a small nudge in this run: a limit that is not reached, bins that stay the same, or
the labels of the years."""


@pytest.mark.parametrize("model", BASES)
def test_a_setting_is_read_if_and_only_if_a_nudge_changes_the_results(model):
    def results(scenario):
        start = SimulatedPasts(scenario, [0])
        return start.project([{}]) | {f"past {name}": values for name, values in start.history().items()}

    base = ibm.load_scenario(model, BASES[model] | {"years": 6, "replicates": 1, "record.detail": True})
    plain, wrong = results(base), []
    for key, _ in fields(type(base)):
        value = None if "*" in key or key.startswith((*unused.NOT_READ_BY_MODELS, "future")) else base.value(key)
        if not isinstance(value, int | float | tuple) or key in NEEDS_COMPILING or value == ():
            continue
        try:
            changed = replace(base, {key: nudged(value)})
            with watching() as reads:
                found = results(changed)
        except ibm.InputError:
            continue
        acts = found.keys() != plain.keys() or any(
            not np.array_equal(found[n], plain[n], equal_nan=True) for n in plain
        )
        if acts == bool(unused.unread(changed, {key: nudged(value)}, reads)) and (acts or key not in ACTS_ELSEWHERE):
            wrong.append((key, "acts unread" if acts else "is read in vain"))
    assert not wrong, wrong
