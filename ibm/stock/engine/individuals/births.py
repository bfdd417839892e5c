"""New fish: their tags and sexes and, with evolution, their traits."""

from numpy import float32, int32, uint32, uint64

from ibm.stock.biology.traits import TRAIT_COUNT
from ibm.stock.engine.individuals import draws
from ibm.stock.engine.individuals.draws import fill_tags, normal_pair, process_key, radius_squared, uniform
from ibm.stock.engine.parameters import Heredity
from ibm.stock.fish_array import FEMALE, TAG, FishArray, set_status
from ibm.stock.switches import TRAIT_ROWS
from ibm.tools.arrays import Singles
from ibm.tools.compiling.fastmath import HALF, ONE
from ibm.tools.compiling.jit import loop

_ROOT_HALF = float32(0.5**0.5)


@loop
def hatch(array: FishArray, start: int, stop: int, year: int, year_key: uint64) -> None:
    """Fill the columns from `start` to `stop` with immature fish of age zero, each with a new tag and a random sex."""
    key, tags = process_key(year_key, draws.SEX), array[TAG, start:stop].view(uint32)
    fill_tags(tags, year, 0)
    for k in range(len(tags)):
        set_status(array, uint64(start + k), FEMALE if uniform(tags[k], key) < HALF else int32(0))


@loop
def draw_traits(
    array: FishArray, start: int, heredity: Heredity, centres: Singles, inherited: bool, year_key: uint64
) -> None:
    """Draw the genetic values and phenotypes of the newborn, who begin at column `start`.

        genetic value = centre + Normal(0, sd_G), or + Normal(0, sd_G / sqrt 2) if `inherited`
        phenotype     = initial mean + genetic value + Normal(0, sd_E)

    The engine holds genetic values less the initial mean. `centres` has every trait of one fish after another: the mean
    of its parents' values if `inherited`, or else zero.
    """
    stop = start + len(centres) // TRAIT_COUNT
    tags = array[TAG, start:stop].view(uint32)
    for trait in range(TRAIT_COUNT):
        if not TRAIT_ROWS[trait]:
            continue
        genotype, phenotype = array[TRAIT_ROWS[trait], start:stop], array[TRAIT_ROWS[trait] + 1, start:stop]
        genetic_sd = heredity.genetic_sd[trait] * (_ROOT_HALF if inherited else ONE)
        mean, environmental_sd = heredity.mean[trait], heredity.environmental_sd[trait]
        process = draws.FIRST_TRAIT + 2 * trait
        first, second = process_key(year_key, process), process_key(year_key, process + 1)
        for k in range(len(tags)):  # three loops, as one long chain would keep the processor waiting
            genotype[k], phenotype[k] = uniform(tags[k], first), uniform(tags[k], second)
        for k in range(len(tags)):
            genotype[k] = radius_squared(genotype[k])
        for k in range(len(tags)):
            genes, environment = normal_pair(genotype[k], phenotype[k])
            value = centres[uint64(TRAIT_COUNT * k + trait)] + genetic_sd * genes
            genotype[k], phenotype[k] = value, mean + value + environmental_sd * environment
