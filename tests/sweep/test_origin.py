"""Earlier work is reused only by the same code that made it."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import pytest

import ibm
from ibm.cohort.quaas2010 import dynamics
from ibm.management import rules
from ibm.stock.biology import growth
from ibm.store.code_digest import model_code_digest
from ibm.store.reader import open_results
from ibm.tools.compiling.digest import digest
from tests.sweep.helpers import MINE, assert_same, light, register_mine, saved


def test_an_edited_rule_is_not_finished_already(out):
    register_mine(1.0)
    before = light(out, MINE).read_bytes()
    register_mine(1.0)
    light(out, MINE)
    register_mine(0.5)
    for keywords in ({}, {"shard": "1/2"}):
        with pytest.raises(ibm.InputError, match=r"before a change to the rule 'mine'.*--overwrite.*--mix"):
            light(out, MINE, **keywords)
    with pytest.raises(ibm.InputError, match="before a change to the rule 'mine'"):
        light(out, MINE, "replicates=3", extend=True)
    assert light(out, MINE, mix=True).read_bytes() == before


@pytest.mark.parametrize("write", [lambda out: light(out, MINE), lambda out: ibm.run("quaas2010", [MINE], out=out)])
def test_the_file_holds_a_rules_source_and_digest(out, write):
    mine = register_mine(0.5)
    write(out)
    with h5py.File(out) as file:
        (kept,) = json.loads(file.attrs["plugins"])
        assert json.loads(file.attrs["versions"])["source"] == model_code_digest("quaas2010")
    assert (kept["kind"], kept["name"], kept["digest"]) == ("rule", "mine", digest(mine))
    assert "share * rule.f_max" in kept["source"]


def test_blocks_from_edited_source_are_mixed_only_on_request_and_never_silently(out, interrupt, monkeypatch, caplog):
    with monkeypatch.context() as patch:
        patch.setattr(dynamics, "EDITED", 1, raising=False)
        old = model_code_digest("quaas2010")
        interrupt(out, 2, sweep=light)
    before = saved(out)
    with pytest.raises(ibm.InputError, match="before a change to the model's source"):
        light(out)
    assert saved(out) == before
    interrupt(out, 2, sweep=light, mix=True)
    assert before.items() < saved(out).items()
    for step in (light, ibm.table, light, lambda path: ibm.open_results(path).close()):
        caplog.clear()
        step(out)
        assert "mix blocks from different versions of the model's source" in caplog.text
    assert "mix blocks" in ibm.table(out).notes[0]
    with open_results(out) as results:
        assert set(results.versions["source"].split(" and ")) == {old, model_code_digest("quaas2010")}
        assert len(results.cautions) == 1


def test_a_lost_manifest_lets_no_block_of_another_rule_through(out, interrupt, tmp_path):
    register_mine(0.5)
    interrupt(out, 3, MINE, sweep=light)
    (tmp_path / "a.h5.parts" / "shard-1-of-1.json").unlink()
    register_mine(1.0)
    assert_same(light(out, MINE), light(tmp_path / "b.h5", MINE))


def test_a_rule_that_failed_at_once_can_be_fixed_with_no_flag(out):
    register_mine(-1.0)
    with pytest.raises(ibm.InputError, match="negative"):
        light(out, MINE)
    register_mine(1.0)
    with open_results(light(out, MINE)) as results:
        assert not results.cautions


def test_a_rule_may_log_what_it_sees(out, interrupt):
    seen, by_year, calls = [], {}, 0

    def noting(stock, rule):
        nonlocal calls
        seen.append(stock.year)
        by_year[stock.year] = stock.ssb
        calls += 1
        return rules.hockey_stick(stock, rule)

    ibm.register_rule("mine", noting)
    interrupt(out, 2, MINE, sweep=light)
    light(out, MINE)
    light(out, MINE)
    assert (len(seen), len(by_year), calls) == (7 * 5, 5, 7 * 5)


@pytest.mark.parametrize(
    ("code", "old", "new"),
    [
        ("A = [1]\ndef f(): A.append(0); return A[0]", "[1]", "[2]"),
        ("A = [1]\ndef g(): return A[0]\ndef f(): A.append(0); return g()", "[1]", "[2]"),
        ("A = {0: 1}\ndef f(): B = {}; B[0] = A[0]; return B", ": 1", ": 2"),
        ("class A:\n  B = [1]\ndef f(): return A.B", "[1]", "[2]"),
        ("class A:\n  @staticmethod\n  def g(): return 1\ndef f(): return A.g()", "1", "2"),
        ("class A:\n  @property\n  def g(self): return 1\na = A()\ndef f(): return a.g", "1", "2"),
        ("def f(): return f.level\nf.level = 1", "1", "2"),
        ("g = {0: 1}.get\ndef f(): return g(0)", ": 1", ": 2"),
        ("import functools\ndef g(x): return x + 1\nf = functools.partial(g, 0)", "1", "2"),
    ],
)
def test_a_digest_sees_all_that_a_function_reads(code, old, new):
    def of(text):
        exec(text, scope := {"__name__": "mine"})
        return digest(scope["f"])

    assert of(code) == of("# a comment\n\n" + code) != of(code.replace(old, new))


def test_a_patch_counts_for_its_own_model_alone(monkeypatch):
    before = [model_code_digest(model) for model in ("eikeset2013", "quaas2010")]
    name = next(name for name, item in vars(growth).items() if getattr(item, "__module__", "") == growth.__name__)
    monkeypatch.setattr(growth, name, lambda *_: 0.0)
    assert (model_code_digest("eikeset2013") == before[0], model_code_digest("quaas2010") == before[1]) == (False, True)


@pytest.mark.slow
def test_only_an_edit_that_can_act_changes_the_digest_of_the_source(tmp_path):
    def digest_there():
        code = "import ibm; from ibm.store.code_digest import model_code_digest as digest; "
        code += "print(ibm.__file__, digest('eikeset2013'))"
        file, found = subprocess.check_output([sys.executable, "-B", "-c", code], cwd=tmp_path, text=True).split()
        assert Path(file).is_relative_to(tmp_path)
        return found

    def edit(name, old, new):
        text = (path := tmp_path / "ibm" / name).read_text("utf-8")
        assert old in text
        path.write_text(text.replace(old, new, 1), "utf-8")

    shutil.copytree(Path(ibm.__file__).parent, tmp_path / "ibm")
    ignored = ["cli/batch.py", "results/ranking.py", "results/figures/maps.py", "store/layout.py"]
    ignored += ["store/hdf5/writer.py", "sweep/progress.py", "sweep/workers/local.py", "tools/disk.py"]
    for name in [*ignored, "cohort/stock.py"]:
        edit(name, "\n\n\n", "\n\nMORE = 1\n\n")
    edit("management/rules.py", '"""A quota of `rule.catch` kt every year."""', "# No docstring.\n")
    edit("management/project.py", "_cap(self) -> Floats:\n", '_cap(self) -> Floats:\n        """A new docstring."""\n')
    assert digest_there() == model_code_digest("eikeset2013")
    edit("management/rules.py", "1 + 0.5 *", "1 + 0.6 *")
    assert digest_there() != model_code_digest("eikeset2013")
