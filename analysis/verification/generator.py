"""The fish's draws: uniform, and independent across fish, years, processes, replicates and seeds."""

import itertools

import numpy as np
from scipy import stats

from ibm.stock.engine.individuals import draws
from ibm.tools.compiling.jit import compiled, loop
from ibm.tools.streams import Stream, bits
from verification import ALPHA

FISH, BINS = 2**18, 64
PROCESSES = range(draws.FIRST_TRAIT + 8)


@compiled
@loop
def _draw(year_key, process, birth_year, count):
    key, out = draws.process_key(year_key, process), np.empty(count)
    for place in range(count):
        out[place] = draws.uniform(draws.new_tag(birth_year, np.uint32(place)), key)
    return out


@compiled
@loop
def _normals(year_key, count):
    first, second, out = draws.process_key(year_key, 5), draws.process_key(year_key, 6), np.empty((2, count))
    for place in range(count):
        tag = draws.new_tag(2000, np.uint32(place))
        squared = draws.radius_squared(draws.uniform(tag, first))
        out[0, place], out[1, place] = draws.normal_pair(squared, draws.uniform(tag, second))
    return out


def draw(seed=1, replicate=0, year=2004, process=draws.DEATH, birth_year=2000, count=FISH):
    return _draw(bits(seed, Stream.FISH, replicate, year)[0], process, birth_year, count)


def _even(cells, size):
    """The p-value of integers below `size` being equally likely."""
    return stats.chisquare(np.bincount(cells, minlength=size)).pvalue


def _independent(*samples, bins=BINS):
    return _even(
        np.ravel_multi_index([(u * bins).astype(int) for u in samples], [bins] * len(samples)), bins ** len(samples)
    )


def _verdict(what, p_values):
    """The p-values of many trials must be uniform themselves, with none absurdly small."""
    p_values = list(p_values)
    overall, worst = stats.kstest(p_values, "uniform").pvalue, min(1, min(p_values) * len(p_values))
    return what, min(overall, worst) > ALPHA, f"{len(p_values)} trials, p = {overall:.3f}, worst trial p = {worst:.3f}"


def checks():
    years = range(2000, 2300)
    yield _verdict("uniform in the high bits", (_even((draw(year=y) * 4096).astype(int), 4096) for y in years))
    yield _verdict("uniform in the low bits", (_even((draw(year=y) * 2**24).astype(int) % 4096, 4096) for y in years))
    small = (np.count_nonzero(draw(year=y) < 0.002) for y in years)
    yield _verdict("rare events, at 0.002", (stats.binom.cdf(count, FISH, 0.002) for count in small))
    for gap in (1, 2, 8, 1024):
        pairs = (draw(year=y).reshape(-1, 2, gap).transpose(1, 0, 2).reshape(2, -1) for y in years)
        yield _verdict(f"fish {gap} apart", (_independent(*pair) for pair in pairs))
    yield _verdict(
        "year classes", (_independent(draw(birth_year=y, year=y), draw(birth_year=y - 1, year=y)) for y in years)
    )
    yield _verdict(
        "one year and the next", (_independent(draw(year=y), draw(year=y + 1)) for y in range(2000, 6000, 2))
    )
    yield _verdict(
        "three years running", (_independent(*(draw(year=3 * y + k) for k in range(3)), bins=16) for y in years)
    )
    pairs = itertools.product(itertools.combinations(PROCESSES, 2), years[:4])
    yield _verdict("processes", (_independent(*(draw(year=y, process=p) for p in pair)) for pair, y in pairs))
    yield _verdict("replicates", (_independent(draw(replicate=r), draw(replicate=r + 1)) for r in range(0, 600, 2)))
    yield _verdict("seeds", (_independent(draw(seed=s), draw(seed=s + 1)) for s in range(0, 600, 2)))
    lives = np.array([draw(year=y, count=200) for y in range(5000)]).T
    yield _verdict("one fish over the years", (stats.kstest(life, "uniform").pvalue for life in lives))
    normals = [stats.norm.cdf(_normals(bits(1, Stream.FISH, 0, y)[0], FISH)) for y in years[:100]]
    yield _verdict("normal pairs", (_independent(*pair) for pair in normals))
