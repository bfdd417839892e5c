"""A worker runs each past once, as far as its memory allows."""

import numpy as np

import ibm
from ibm.store.layout import Layout
from ibm.sweep import compute
from ibm.sweep.plan import plan

SMALL = {"population.scale": 8e6, "replicates": 3, "years": 4, "grid.rule.f_max": [0.2, 0.4, 0.6]}


def sweep_counting_pasts(monkeypatch):
    """Compute a sweep with a block for each rule and replicate. Return its SSB and how many pasts were run."""
    layout = plan(ibm.load_scenario(overrides=SMALL), detail=False).layout
    sizes = {"block_cells": [1], "block_replicates": 1, "current_replicates": 1}
    layout = Layout.from_json(layout.scenario, layout.to_json() | sizes)
    made, start, job = [], compute.SimulatedPasts, compute.Job.of(layout)
    with monkeypatch.context() as patch:
        patch.setattr(compute, "SimulatedPasts", lambda *arguments: made.append(1) or start(*arguments))
        compute._cached_pasts.cache_clear()
        results = [compute.compute(job, block).series["ssb"].ravel() for block in layout.blocks]
    return np.array(results), len(made)


def test_pasts_are_kept_within_a_memory_limit_and_change_no_result(monkeypatch):
    kept, runs = sweep_counting_pasts(monkeypatch)
    assert runs == 3
    monkeypatch.setattr(compute, "_CACHE_BYTES", 1000)
    again, runs = sweep_counting_pasts(monkeypatch)
    assert runs == 12
    assert np.array_equal(kept, again)
