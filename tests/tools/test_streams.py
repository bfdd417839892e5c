import numpy as np

from ibm.tools.streams import Stream, multipliers, normal
from tests.sampling import assert_mean

REPLICATES = np.arange(20_000)


def test_multipliers_have_mean_one_and_the_asked_spread_and_autocorrelation():
    drawn = multipliers(1, Stream.RECRUITMENT, REPLICATES, range(2004, 2010), 0.55, 0.47)
    z = (np.log(drawn) + 0.55**2 / 2) / 0.55
    for t in (0, 4):
        assert_mean(drawn[:, t], 1)
        assert_mean(z[:, t] ** 2, 1)
        assert_mean(z[:, t] * z[:, t + 1], 0.47)


def test_streams_seeds_and_years_are_independent():
    base = normal(1, Stream.RECRUITMENT, REPLICATES, [2004])
    for seed, stream, year in ((2, Stream.RECRUITMENT, 2004), (1, Stream.CLIMATE, 2004), (1, Stream.RECRUITMENT, 2005)):
        assert_mean((base * normal(seed, stream, REPLICATES, [year])).ravel(), 0)


def test_a_number_does_not_depend_on_what_else_is_drawn():
    many = normal(1, Stream.CLIMATE, REPLICATES[:50], range(-5, 30))
    assert normal(1, Stream.CLIMATE, np.array([17]), [3])[0, 0] == many[17, 8]
