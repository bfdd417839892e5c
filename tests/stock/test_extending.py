"""What a developer forgets while adding a trait, a parameter or a switch must fail loudly."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ibm
from ibm.catalogue import build
from ibm.stock import switches
from ibm.stock.engine import parameters
from ibm.stock.engine.individuals.mating import Spawners, midparent_genes
from ibm.stock.fishery.grounds import TwoGrounds
from ibm.tools.compiling.jit import compiled

EXPECTED = {"engine": "expected", "replicates": 1, "years": 1}


@pytest.mark.parametrize("traits", [3, 5, 9])
def test_every_trait_is_inherited_however_many_there_are(traits):
    gametes = np.random.default_rng(0).normal(size=(2, 6, traits)).astype(np.float32)
    spawners = Spawners(np.array([6, 6]), np.zeros((2, 8)), gametes.reshape(2, -1))
    mothers, fathers = np.array([[5, 0, 3], [1, 5, 3]], np.uint32)
    means = compiled(midparent_genes, {"TRAIT_COUNT": traits})(spawners, mothers, fathers)
    assert np.array_equal(means.reshape(3, traits), gametes[1, mothers] + gametes[0, fathers])


def test_a_trait_that_the_fish_lack_is_refused(tmp_path):
    package = Path(shutil.copytree(Path(ibm.__file__).parent, tmp_path / "ibm"))
    table = package / "stock" / "biology" / "traits.py"
    fifth = '    width: Annotated[float32, Trait("maturation.width", "Width", "cm", "cm2")]\n\n\nTRAITS:'
    table.write_text(table.read_text().replace("\n\nTRAITS:", fifth))
    command = [sys.executable, "-c", "import ibm.stock.biology.inputs"]
    assert (
        "Fish should end with the fields"
        in subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stderr
    )


@pytest.mark.parametrize(
    ("limits", "named"),
    [({"min_length": 0}, "max_length"), ({"min_length": 0, "max_length": 1, "mx_length": 1}, "mx_length")],
)
def test_a_forgotten_or_misspelt_parameter_is_named(monkeypatch, limits, named):
    monkeypatch.setattr(parameters, "_limits", lambda fishery: limits)
    with pytest.raises(TypeError, match=named):
        build(ibm.load_scenario(overrides=EXPECTED))


def test_a_switch_must_be_declared_set_and_read(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(switches, "NEW", False, raising=False)
        with pytest.raises(NameError, match="NEW: a switch must be both"):
            ibm.run(overrides=EXPECTED)
    monkeypatch.setitem(TwoGrounds.SWITCHES, "NEW", True)
    with pytest.raises(NameError, match="NEW: a switch must be both"):
        ibm.run(overrides=EXPECTED)
    monkeypatch.setattr(switches, "NEW", False, raising=False)
    with pytest.raises(NameError, match=r"NEW: .* no compiled function reads it"):
        ibm.run(overrides=EXPECTED)
