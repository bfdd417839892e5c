"""Comparing samples by their standard errors."""

import numpy as np

SIGMAS = 4
"""With the few hundred seeded comparisons in the tests, a true match would fail about one seed in twenty."""


def error(sample):
    return np.std(sample, ddof=1) / np.sqrt(len(sample))


def assert_mean(sample, expected, what=""):
    assert abs(np.mean(sample) - expected) <= SIGMAS * error(sample), (what, np.mean(sample), expected, error(sample))


def assert_same_mean(first, second, what=""):
    gap, spread = np.mean(first) - np.mean(second), np.hypot(error(first), error(second))
    assert abs(gap) <= SIGMAS * spread, (what, np.mean(first), np.mean(second), spread)
