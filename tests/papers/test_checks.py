"""A row's status is about the published value, and its `ok` about the target."""

import math

import pytest

from ibm.papers.checks import NOT_COMPUTED, NOT_CONVERGED, check


@pytest.mark.parametrize(
    ("computed", "published", "rest", "ok", "status"),
    [
        (101.0, 100, {"relative": 0.02}, True, "matches"),
        (103.0, 100, {"relative": 0.02}, False, "differs"),
        (103.0, 100, {"target": 103, "relative": 0.02}, True, "differs"),
        (100.0, 100, {"target": 103, "relative": 0.02}, False, "matches"),
        (0.42, 0.8, {"absolute": 0.45}, True, "differs"),
        (0.75, 1, {"absolute": 2}, True, "matches"),
        (7, 8, {"target": "7 to 9, a near tie"}, True, "differs"),
        (79.8, "over 80", {"target": "at least 79", "agrees": False}, True, "differs"),
        (-1.0, "falls", {"target": "below 0"}, True, "matches"),
        ("higher", "lower", {}, False, "differs"),
        (50.6, "rising", {"target": 50.6}, True, "unpublished"),
        (5.0, None, {"target": 6}, False, "unpublished"),
        (math.nan, 100, {}, False, "not_computed"),
        (NOT_CONVERGED, 100, {}, False, "not_computed"),
        (NOT_COMPUTED, 100, {"ok": True}, True, "not_computed"),
    ],
)
def test_the_status_and_the_verdict_are_judged_apart(computed, published, rest, ok, status):
    row = check("figure", computed, published, **rest)
    assert (row.ok, row.status, bool(row.note)) == (ok, status, status == "differs")
