"""Checking the past against the assessment, for the studies that keep no records of it."""

import numpy as np

from ibm.results.notes.assessment import is_assessed, stock_notes
from ibm.results.notes.collector import Note
from ibm.scenario import Scenario
from ibm.scenario.schema.validate import replace
from ibm.sweep.pasts import SimulatedPasts
from ibm.tools.arrays import Records

_PASTS_CHECKED = 15


def simulated_stock_notes(scenario: Scenario, past_years: range) -> list[Note]:
    """The `stock_notes` of a scenario without worlds. If it has an assessment, its first few pasts are simulated."""
    records: Records = {}
    if is_assessed(scenario):
        single = replace(scenario, {"grid": None, "record.detail": False})
        pasts = SimulatedPasts(single, range(min(single.replicates, _PASTS_CHECKED))).pasts
        records = {name: np.array([past.records[name] for past in pasts]) for name in ("ssb", "catch")}
    return list(stock_notes({"": (scenario, records)}, past_years))
