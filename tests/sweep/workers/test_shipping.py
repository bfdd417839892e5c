"""Workers compute with the same code and globals as the sweep, or the sweep computes without them."""

import importlib
import sys

import pytest

import ibm
from ibm.management import project
from tests.sweep.helpers import MINE, assert_same, light, numbers, register_mine, slow


@pytest.mark.parametrize("reach", ["SHARE", *slow("helper.SHARE", "late()")])
def test_workers_compute_with_the_globals_that_the_sweep_has(out, tmp_path, monkeypatch, caplog, reach):
    """What a function imports only as it runs cannot be sent, so then the sweep computes alone."""
    body = "def late():\n    import batch_helper\n    return batch_helper.SHARE\n"
    body += f"def mine(stock, rule):\n    return ibm.Advice(f=({reach}) * rule.f_max)\n"
    (tmp_path / "batch_helper.py").write_text("SHARE = 1.0\n")
    (tmp_path / "batch_rule.py").write_text("import ibm\nimport batch_helper as helper\nSHARE = 1.0\n" + body)
    monkeypatch.syspath_prepend(tmp_path)
    for name in ("batch_helper", "batch_rule"):
        sys.modules.pop(name, None)
        importlib.import_module(name).SHARE = 0.5
    ibm.register_rule("mine", sys.modules["batch_rule"].mine)
    light(out, MINE, workers=2)
    assert ("in this process alone" in caplog.text) == (reach == "late()")
    register_mine(0.5)
    assert_same(out, light(tmp_path / "b.h5", MINE))


@pytest.mark.slow
def test_a_patch_is_never_lost_on_the_way_to_workers(out, tmp_path, light_reference, monkeypatch, caplog):
    monkeypatch.setattr(
        project, "_valid_advice", lambda advised, view, real=project._valid_advice: real(advised, view) / 2
    )
    assert_same(light(out, workers=2), light(tmp_path / "b.h5", workers=1))
    assert "a worker has other cod-ibm source" in caplog.text
    assert numbers(out)["ssb"] != numbers(light_reference)["ssb"]
