"""Every analysis of the two models of Northeast Arctic cod, and their figures."""

import dataclasses
import json

import pytest

import ibm
from ibm.catalogue import load_component
from ibm.studies.analyses import analyses

SMALL = {
    "diekert2010": {"years": 12, "reporting": {"npv_years": 10, "steady_from": 5}},
    "diekert_rouyer": {"years": 12, "replicates": 3},
}
MANY_SOLVES = ("scenarios", "random_starts", "time_consistency", "sensitivity", "revenue_only")


@pytest.mark.parametrize(
    ("name", "analysis"),
    [
        pytest.param(name, analysis, marks=[pytest.mark.slow] if analysis in MANY_SOLVES else [])
        for name in SMALL
        for analysis in analyses(name)
    ],
)
def test_each_analysis_converges_and_gives_plain_tables(name, analysis):
    solution = ibm.solve(name, analysis, SMALL[name])
    assert (solution.converged, solution.model, solution.analysis) == (True, name, analysis)
    assert json.loads(json.dumps(dataclasses.asdict(solution), allow_nan=False))["summary"] == solution.summary
    assert all(len({len(column) for column in table.values()}) == 1 for table in solution.tables.values())


@pytest.mark.parametrize("name", SMALL)
def test_the_figure_has_four_labelled_lines_in_each_panel(name):
    for panel in load_component(name, "figure")(ibm.load_scenario(name, SMALL[name])).axes:
        assert len(panel.lines) == 4
        assert panel.get_ylabel()
