"""New fish: their sex, and with evolution their genes. Each is known by its tag from the moment it is spawned."""

from numpy import float32, int32, uint32, uint64

from ibm.stock.biology.inputs import TRAIT_COUNT
from ibm.stock.engine.individuals import draws
from ibm.stock.engine.individuals.draws import fill_tags, normal_pair, process_key, radius_squared, uniform
from ibm.stock.engine.parameters import Heredity
from ibm.stock.fish_array import FEMALE, TAG, Table, set_status
from ibm.stock.switches import TRAIT_ROWS
from ibm.tools.arrays import Singles
from ibm.tools.compiling.fastmath import HALF, ONE
from ibm.tools.compiling.jit import loop

_ROOT_HALF = float32(0.5**0.5)


@loop
def hatch(table: Table, start: int, stop: int, year: int, year_key: uint64) -> None:
    """Fill the columns from `start` to `stop` with immature fish of age zero."""
    key, tags = process_key(year_key, draws.SEX), table[TAG, start:stop].view(uint32)
    fill_tags(tags, year)
    for k in range(len(tags)):
        set_status(table, uint64(start + k), FEMALE if uniform(tags[k], key) < HALF else int32(0))


@loop
def endow(table: Table, start: int, heredity: Heredity, centres: Singles, inherited: bool, year_key: uint64) -> None:
    """Give the newborn from `start` on genetic values about `centres`, and phenotypes about those.

    `centres` has the four traits of one fish after another.
    Inherited values scatter about the parents' mean with half the initial variance. Before evolution starts, values
    scatter about the initial mean with all of it.
    """
    stop = start + len(centres) // TRAIT_COUNT
    tags = table[TAG, start:stop].view(uint32)
    for trait in range(TRAIT_COUNT):
        if not TRAIT_ROWS[trait]:
            continue
        genotype, phenotype = table[TRAIT_ROWS[trait], start:stop], table[TRAIT_ROWS[trait] + 1, start:stop]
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
