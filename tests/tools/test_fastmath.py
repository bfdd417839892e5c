"""A sample of each approximation's range. analysis/verify.py tries every value."""

import numpy as np
import pytest
from scipy.special import expit

from ibm.tools.compiling import fastmath
from ibm.tools.compiling.fastmath import ERROR_BOUNDS
from ibm.tools.compiling.jit import compiled


def over(function, low, high, spacing=np.linspace):
    x = spacing(low, high, 3001).astype(np.float32)
    return x.astype(float), np.array([function(value) for value in x], float)


def test_exp2():
    x, y = over(compiled(fastmath.exp2), -80, 80)
    np.testing.assert_allclose(y, 2**x, rtol=ERROR_BOUNDS["exp2"])


def test_log2():
    x, y = over(compiled(fastmath.log2), 1e-30, 1e30, np.geomspace)
    np.testing.assert_allclose(y, np.log2(x), rtol=0, atol=ERROR_BOUNDS["log2"])


def test_logistic():
    logistic = compiled(fastmath.logistic)
    x, y = over(lambda x: logistic(x, np.float32(0.5)), -200, 200)
    np.testing.assert_allclose(y, expit(x / 2), rtol=0, atol=ERROR_BOUNDS["logistic"])


def test_cos_sin():
    x, y = over(compiled(fastmath.cos_sin), -0.5, 0.5)
    np.testing.assert_allclose(y[:, 0] + 1j * y[:, 1], np.exp(2j * np.pi * x), rtol=0, atol=ERROR_BOUNDS["cos_sin"])


@pytest.mark.parametrize("x", [-3e38, -1e4, 1e4, 3e38])
def test_huge_arguments_saturate(x):
    assert compiled(fastmath.exp2)(np.float32(x)) == 2.0 ** (80 * np.sign(x))
