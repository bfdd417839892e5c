"""The cache of compiled kernels. Most tests use a copy of the package with a toy kernel, which compiles at once."""

import contextlib
import hashlib
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import platformdirs
import pytest

import ibm
from ibm.tools.compiling import jit
from ibm.tools.compiling.vectors import bit_mask, load8
from tests.sweep.helpers import COMMAND, SWEEP, Process, assert_same, sweep, unprivileged

TOY = {
    "curve.py": "from ibm.tools.compiling.jit import formula\n\n@formula\ndef bend(x):\n    return x + 1\n",
    "toy/constants.py": "RATE = 2\n",
    "toy/year.py": (
        "from ibm.curve import bend\nfrom ibm.tools.compiling.jit import loop\nfrom ibm.toy.constants import RATE\n\n"
        "@loop\ndef advance(x):\n    return RATE * bend(x)\n"
    ),
}
USE = (
    "from ibm.tools.compiling.jit import compiled; from ibm.toy import year; {}; f = compiled(year.advance);"
    "print(f(10), f(0.5), 'compiled', len(f.stats.cache_misses))"
)


@pytest.fixture
def cache(tmp_path):
    return tmp_path / "cache"


@pytest.fixture
def run_toy(tmp_path, cache):
    """What each of some processes, started together, prints."""
    (tmp_path / "ibm" / "toy").mkdir(parents=True)
    shutil.copy(ibm.__file__, tmp_path / "ibm")
    shutil.copytree(Path(ibm.__file__).with_name("tools"), tmp_path / "ibm" / "tools")
    for name, text in TOY.items():
        (tmp_path / "ibm" / name).write_text(text)

    def run(count=1, prefix=(), patch="pass"):
        command, environment = (
            [*prefix, sys.executable, "-B", "-c", USE.format(patch)],
            os.environ | {"NUMBA_CACHE_DIR": str(cache)},
        )
        with contextlib.ExitStack() as stack:
            processes = [stack.enter_context(Process(command, tmp_path, env=environment)) for _ in range(count)]
            for process in processes:
                assert process.ended() == 0, process.output
            return [process.output.strip() for process in processes]

    return run


def damage(cache):
    """Flip a bit in the middle of one entry, where the machine code is, and empty any other."""
    first, *others = cache.iterdir()
    content = bytearray(first.read_bytes())
    content[len(content) // 2] ^= 1
    first.write_bytes(content)
    for entry in others:
        entry.write_bytes(b"")


@pytest.mark.slow
def test_processes_share_a_cold_cache_and_mend_a_damaged_one(run_toy, cache):
    assert all(line.startswith("22 3.0 compiled") for line in run_toy(3))
    assert len(list(cache.iterdir())) == 2
    assert run_toy() == ["22 3.0 compiled 0"]
    damage(cache)
    assert run_toy() == ["22 3.0 compiled 2"]
    assert run_toy() == ["22 3.0 compiled 0"]


@pytest.mark.slow
def test_a_read_only_cache_is_read_if_warm_and_done_without_if_cold(run_toy, cache):
    cache.mkdir(0o555)
    assert run_toy(2, unprivileged()) == ["22 3.0 compiled 2"] * 2
    assert not list(cache.iterdir())
    cache.chmod(0o755)
    run_toy()
    cache.chmod(0o555)
    assert run_toy(1, unprivileged()) == ["22 3.0 compiled 0"]


@pytest.mark.slow
def test_an_edit_takes_effect_wherever_the_formula_is(run_toy, tmp_path):
    assert run_toy() == ["22 3.0 compiled 2"]
    (tmp_path / "ibm" / "toy" / "constants.py").write_text("RATE = 3\n")
    assert run_toy() == ["33 4.5 compiled 2"]
    (tmp_path / "ibm" / "curve.py").write_text(TOY["curve.py"].replace("x + 1", "x + 2"))
    assert run_toy() == ["36 7.5 compiled 2"]


@pytest.mark.slow
def test_a_patch_takes_effect_at_once_and_is_gone_in_the_next_process(run_toy):
    assert run_toy(patch="compiled(year.advance)(1); year.RATE = 4") == ["44 6.0 compiled 2"]
    assert run_toy() == ["22 3.0 compiled 1"]


def test_the_default_cache_is_private_and_nothing_damaged_or_foreign_is_loaded(cache, monkeypatch):
    def compilations():
        monkeypatch.setattr(jit, "_built", {})
        machine = jit.compiled(jit.loop(lambda x: x + 1))
        assert machine(1) == 2
        return len(machine.stats.cache_misses)

    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(platformdirs, "user_cache_dir", lambda _: cache)
    assert (compilations(), cache.stat().st_mode & 0o777) == (1, 0o700)
    cache.chmod(0o777)
    assert (compilations(), cache.stat().st_mode & 0o777) == (0, 0o700)
    damage(cache)
    assert [compilations(), compilations()] == [1, 0]
    monkeypatch.setattr(os, "geteuid", lambda: cache.stat().st_uid + 1)
    assert compilations() == 1
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(cache))
    assert compilations() == 0


def test_an_entry_that_names_a_module_which_is_gone_is_compiled_again(cache, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(cache))
    assert jit.compiled(jit.loop(lambda x: x + 2))(1) == 3
    (entry,), code = cache.iterdir(), b"cibm.moved_away\nFish\n."
    entry.write_bytes(hashlib.sha256(code).digest() + code)
    monkeypatch.setattr(jit, "_built", {})
    assert jit.compiled(jit.loop(lambda x: x + 2))(1) == 3
    assert not entry.read_bytes().endswith(code)


@jit.loop
def pattern(values):
    return bit_mask(load8(values, (0,)), np.int32(1))


def test_compiling_leaves_the_digest_as_it_was_and_shares_no_machine_code(cache, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(cache))
    outer = jit.loop(lambda values: pattern(values) + np.sort(values)[0])
    machine = jit.compiled(outer)
    assert machine(np.arange(8, dtype=np.int32)) == 0b10101010
    assert jit.compiled(outer) is machine
    assert "define linkonce_odr" not in machine.inspect_llvm(machine.signatures[0])


def test_an_edit_is_seen_once_code_may_change_again(monkeypatch):
    outer = jit.loop(lambda values: pattern(values))
    with jit.reusing_digests():
        first = jit.compiled(outer)
    monkeypatch.setattr(sys.modules[__name__], "pattern", jit.loop(lambda values: 0))
    assert jit.compiled(outer) is not first


def test_without_the_compiler_both_engines_give_the_same_numbers():
    tiny = ["population.scale=3e7", "history.burn_in_years=2", "years=2", "replicates=1"]
    kinds = [["engine=expected"], [], ["evolution.enabled=true", "evolution.start_year=1995"]]
    code = f"import ibm; print([ibm.run('eikeset2013', {tiny} + kind).series['catch'].tolist() for kind in {kinds}])"
    command, plain = [sys.executable, "-W", "error::RuntimeWarning", "-c", code], {"NUMBA_DISABLE_JIT": "1"}
    found = json.loads(subprocess.check_output(command, env=os.environ | plain))
    np.testing.assert_allclose(found, [ibm.run("eikeset2013", tiny + kind).series["catch"] for kind in kinds], 1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("state", ["cold", "read-only", "damaged"])
def test_the_workers_of_a_sweep_start_together_on_any_cache(tmp_path, cache, state):
    def run(prefix=()):
        command = [*prefix, *COMMAND, *SWEEP, "--set", "engine=expected", "--workers", "2", "--overwrite"]
        with Process(command, tmp_path, env=os.environ | {"NUMBA_CACHE_DIR": str(cache)}) as process:
            assert process.ended() == 0, process.output

    if state == "read-only":
        cache.mkdir(0o555)
    if state == "damaged":
        run()
        damage(cache)
    run(unprivileged() if state == "read-only" else ())
    kept = sorted(entry.name.partition("-")[0] for entry in cache.iterdir())
    assert kept == ["_new_list", "advance_classes", "harvests"] * (state != "read-only")
    assert_same(tmp_path / "a.h5", sweep(tmp_path / "reference.h5", "engine=expected"))
