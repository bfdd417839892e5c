"""Compiled code and finished work are reused only if the digest of the user's code is sure to be the same."""

import importlib
import subprocess
import sys
import tomllib
import types
from pathlib import Path

import numpy as np
import pytest

import ibm
from ibm.catalogue import MODELS
from ibm.store.code_digest import model_code_digest
from ibm.tools.compiling import jit, packages
from ibm.tools.compiling.digest import digest, walked
from ibm.tools.compiling.numba_internals import NEWEST_TESTED
from tests.sweep.helpers import MINE, light

ROOT = Path(__file__).resolve().parents[2]
HELPER = "import functools, types, collections, enum, typing\nimport numpy as np\ndef h(x=0): return 111\n"


def defined(text):
    exec(text, scope := {"__name__": "mine"})
    return scope["f"]


@pytest.mark.parametrize(
    "holder",
    [
        "np.vectorize(h)",
        "np.frompyfunc(h, 1, 1)",
        "functools.cache(h)",
        "functools.cache(functools.partial(h))",
        "functools.singledispatch(h)",
        "types.SimpleNamespace(helper=h)",
        "np.array([h], object)",
        "collections.defaultdict(h)",
        "__import__('numba').njit(h)",
        "__import__('numba').vectorize(h)",
        "__import__('pandas').Series([h])",
        "__import__('pandas').DataFrame({'a': [111.0]})",
        "__import__('scipy.interpolate').interpolate.interp1d([0, 1], [0, 111])",
        "np.ma.masked_equal([110, 112], 111)",
        "np.poly1d([111])",
        "np.float64(0.1234567890123111)",
        "enum.IntEnum('Level', {'LOW': 111}).LOW",
        "type('Point', (typing.NamedTuple('P', [('x', int)]),), {'method': h})(1)",
        "type('Rate', (float,), {'method': h})(1)",
        "functools.update_wrapper(type('Scaled', (), {'by': 111, '__call__': lambda self: 0})(), lambda: 0)",
    ],
)
def test_an_edit_is_seen_whatever_holds_it(holder):
    text = f"{HELPER}held = {holder}\ndef f(): return held"
    assert digest(defined(text)) == digest(defined(text)) != digest(defined(text.replace("111", "112")))
    assert not walked(defined(text)).opaque


@pytest.mark.parametrize("read", ["use(values)", "getattr(values, 'RA' + 'te'.upper())", "globals()['ra' + 'te']"])
def test_a_value_that_is_read_indirectly_is_seen(read):
    text = f"{HELPER}values = types.ModuleType('values')\nrate = values.RATE = 222\n"
    text += f"def use(module): return module.RATE\ndef f(): return {read}"
    assert defined(text)() == 222
    assert digest(defined(text)) == digest(defined(text)) != digest(defined(text.replace("222", "223")))


def test_calling_a_vectorized_helper_changes_no_digest():
    function = defined(f"{HELPER}held = np.vectorize(h, otypes=[float])\ndef f(): return held([1, 2])")
    before = digest(function)
    assert list(function()) == [111, 111]
    assert digest(function) == before


def test_a_log_in_a_helpers_module_is_no_edit():
    helpers = types.ModuleType("helpers")
    exec("SEEN = []\ndef note(x): SEEN.append(x)", vars(helpers))
    before = digest(rule := lambda: helpers.note(1))
    rule()
    assert (helpers.SEEN, digest(rule)) == ([1], before)


def test_a_librarys_own_state_is_no_edit():
    function = defined("import scipy.stats\nnormal = scipy.stats.norm(0, 1)\ndef f(): return normal.cdf(0)")
    before = digest(function)
    function.__globals__["normal"].rvs()
    assert digest(function) == before


def test_long_constants_count_in_full_and_no_repr_of_numpy_does():
    assert digest(0.12345678901234567) != digest(0.12345678901234569 + 1e-16)
    assert digest("a" * 20) != digest("a" * 21)
    before = [model_code_digest(model) for model in MODELS]
    with np.printoptions(legacy="1.13", precision=2):
        assert [model_code_digest(model) for model in MODELS] == before


def test_what_cannot_be_seen_into_counts_as_changed_and_says_so(tmp_path, caplog):
    def register():
        levels = (level for level in [1.0])

        def mine(stock, rule):
            return ibm.Advice(f=rule.f_max if levels else 0)

        ibm.register_rule("mine", mine)

    register()
    light(tmp_path / "a.h5", MINE, workers=1)
    light(tmp_path / "a.h5", MINE, workers=1)
    assert "The rule 'mine' uses an object that cannot be checked for changes (generator)" in caplog.text
    register()
    with pytest.raises(ibm.InputError, match="before a change to the rule 'mine'"):
        light(tmp_path / "a.h5", MINE, workers=1)


LAB = """
import numba
M = 0.2
TABLE = {"m": 0.2}
def plain(): return TABLE["m"] * 1.0
@numba.njit
def jitted(): return M * 1.0
class Model:
    def rate(self): return 0.5
def mortality(fish, sea, p): return M
"""


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """A package of the user's that is installed, and so is not where their script is."""
    (folder := tmp_path / "site-packages").mkdir()
    (folder / "mylab.py").write_text(LAB)
    monkeypatch.syspath_prepend(folder)
    packages.is_library.cache_clear()
    yield importlib.import_module("mylab")
    del sys.modules["mylab"]


def test_an_installed_package_counts_by_its_values_and_its_files(lab):
    model = lab.Model()
    uses = [lambda: lab.M, lambda: lab.jitted(), lambda: lab.plain(), lambda: model.rate()]
    first = [digest(use) for use in uses]
    lab.M = lab.TABLE["m"] = 0.4
    second = [digest(use) for use in uses]
    assert [a != b for a, b in zip(first, second, strict=True)] == [True] * 4
    Path(lab.__file__).write_text(LAB.replace("0.5", "0.65"))
    assert not {digest(use) for use in uses} & set(second)


def test_no_stale_machine_code_comes_from_an_installed_package(lab):
    jitted = lab.jitted
    uses = [lambda: lab.M, lambda: lab.jitted(), lambda: jitted()]
    assert [jitted(), *(jit.compiled(use)() for use in uses)] == [0.2] * 4
    lab.M = 0.4
    assert [jit.compiled(use)() for use in uses] == [0.4] * 3


@pytest.mark.slow
@pytest.mark.parametrize("process", [lambda lab: lambda fish, sea, p: lab.M, lambda lab: lab.mortality])
def test_a_process_follows_a_change_in_an_installed_package(lab, process):
    ibm.register_process("natural_mortality", "lab", process(lab))
    settings = {"engine": "expected", "replicates": 1, "processes.natural_mortality": "lab"}
    for lab.M, catch in ((0.2, 399.6), (0.4, 208.3)):
        assert ibm.run(overrides=settings).means["catch"] == pytest.approx(catch, abs=0.05)


def test_the_order_of_a_named_tuples_fields_is_part_of_the_cache_key(tmp_path):
    code = "from collections import namedtuple; from ibm.tools.compiling.jit import compiled;"
    code += "P = namedtuple('P', '{}'); print(compiled(lambda p: p.a)(P(a=1.0, b=2.0)))"
    for fields in ("a b", "b a"):
        assert subprocess.check_output([sys.executable, "-c", code.format(fields)], text=True) == "1.0\n"


def test_a_numba_without_a_private_part_names_a_version_that_works():
    code = "import numba.core.codegen as c; del c.CPUCodeLibrary._optimize_final_module; import ibm.cli; ibm.cli.main()"
    done = subprocess.run([sys.executable, "-c", code, "run"], capture_output=True, text=True)
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert f'pip install "numba=={NEWEST_TESTED}.*"' in done.stderr
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    assert any(line.startswith("numba") and line.endswith(f"<{float(NEWEST_TESTED) + 0.01:.2f}") for line in needed)


@pytest.mark.parametrize("method", ["_reduce", "_rebuild"])
def test_a_numba_that_cannot_save_or_load_code_compiles_it_afresh(method, monkeypatch):
    assert jit.compiled(lambda: 7)() == 7
    monkeypatch.delattr(f"numba.core.compiler.CompileResult.{method}")
    monkeypatch.setattr(jit, "_built", {})
    assert [jit.compiled(lambda: 7)(), jit.compiled(lambda: 8)()] == [7, 8]
