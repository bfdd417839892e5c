"""In the Fbar form: an F that the gear cannot reach, and a gear that needs far more effort to reach it."""

import numpy as np

import ibm

STOCK = {"engine": "expected", "replicates": 1, "years": 20, "rule.f_max": 0.3, "rule.b_max": 0}
STOCK |= {"fishery.form": "fbar", "fishery.fbar_ages": [3, 5], "recruitment.age": 3, "history.fishing": 0.3}
STOCK |= {"history.burn_in_feeding": 0.3, "fishery.l50": 35}
UNREACHED, EFFORT = "The rule's F is not reached in", "times the effort"


def said(notes, words):
    return [note for note in notes if words in note]


def test_an_unchanged_gear_brings_no_word():
    run = ibm.run(overrides=STOCK)
    np.testing.assert_allclose(run.series["fbar"], 0.3, rtol=1e-4)
    assert not said(run.notes, "fbar_ages")


def test_an_f_that_is_not_reached_is_named_by_every_command(tmp_path):
    wide = STOCK | {"future.fishery.l50": 110}
    run = ibm.run(overrides=wide)
    assert run.series["f"].max() < 0.1
    np.testing.assert_allclose(run.series["full_f"], 20 * 0.3)
    assert said(run.notes, f"{UNREACHED} 100% of the years")
    path = ibm.run_sweep("eikeset2013", tmp_path / "a.h5", overrides=wide | {"grid": {"rule.f_max": [0.2, 0.4]}})
    assert "2 of the grid's 2 rules" in said(ibm.table(path).notes, UNREACHED)[0]
    assert "F is not reached" in ibm.report(path, tmp_path / "a.html")[0].read_text("utf-8")
    assert said(ibm.reference_points(overrides=wide, highest_f=0.5).notes, UNREACHED)
    assert said(ibm.optimize("eikeset2013", "yield", overrides=wide, max_rules=30).notes, UNREACHED)


def test_a_past_f_that_is_not_reached_is_named():
    assert said(ibm.run(overrides=STOCK | {"fishery.l50": 110}).notes, "The F of the past is not reached")


def test_releasing_fish_alive_multiplies_the_effort_and_says_so(tmp_path):
    """No fish of the Fbar ages is legal, so only the tenth that die after release count towards F."""
    limited = STOCK | {"future.fishery.min_length": 90}
    assert not said(ibm.run(overrides=limited).notes, EFFORT)
    assert said(ibm.run(overrides=limited | {"future.fishery.release_survival": 0.9}).notes, f"10 {EFFORT}")
    grid = {"grid": {"future.fishery.release_survival": [0, 0.5, 0.9]}, "worlds": {"a": {}, "b": {"fishery.l50": 45}}}
    (note,) = said(ibm.table(ibm.run_sweep("eikeset2013", tmp_path / "a.h5", overrides=limited | grid)).notes, EFFORT)
    assert "4 of the grid's 6 rules" in note


def test_fbar_ages_that_have_no_fish_are_named():
    assert said(ibm.run(overrides=STOCK | {"fishery.fbar_ages": [1, 5]}).notes, "only ages 3 to 25 are fished")
