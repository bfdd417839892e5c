"""A whole fit, against the time that it spends in the compiled engine."""

from pathlib import Path

import numpy as np
from cod_evolution import RANGES, priors
from verification.recovery import made_up

import ibm
from timing.clock import command, show

# Adds up the time in the kernel, but for its first call, which loads it.
_TIMING_THE_KERNEL = """
import atexit, time
from ibm.stock.engine import variant
spent, compiled = [0.0], variant.KernelVariant.compiled
def timed(self, function):
    kernel = compiled(self, function)
    def call(*arguments):
        start = time.perf_counter()
        kernel(*arguments)
        spent[0] += time.perf_counter() - start
    return call if function.__name__ == "advance_fish" and kernel.overloads else kernel
variant.KernelVariant.compiled = timed
atexit.register(lambda: open("kernel.txt", "w").write(str(spent[0])))"""


def fit():
    """The cod study, on data made by the first member of the shipped fit."""
    shipped = ibm.load_scenario("fitted_cod")
    stock = ibm.load_scenario(shipped, {"uncertainty": {}, "replicates": 1, "years": 1})
    truth = {key: values[0] for key, values in shipped.uncertainty["draws"].items()}
    tables = {"observations": made_up(stock, truth, np.random.default_rng(1)), "uncertainty": priors(RANGES)}
    Path("fit.toml").write_text(ibm.load_scenario(stock, tables).to_toml())
    one, peak = command("fit", "fit.toml", "--workers", "1", first=_TIMING_THE_KERNEL)
    two, peak_of_two = command("fit", "fit.toml", "--workers", "2")
    kernel = float(Path("kernel.txt").read_text())
    row = {"one core, s": one, "in the engine, s": kernel, "ratio": one / kernel, "gain from two cores": one / two}
    show("A fit of 150 members, with and without inheritance", [row | {"peak MB": max(peak, peak_of_two)}])
