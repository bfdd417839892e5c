"""New fish: their sex, and with evolution their genes. Each is known by its tag from the moment it is spawned."""

import numpy as np
from numpy import float32, int32, uint32, uint64
from numpy.typing import NDArray

from ibm.stock.biology.inputs import TRAIT_COUNT, Biology
from ibm.stock.individuals import draws
from ibm.stock.individuals.draws import new_tag, normal_pair, process_key, tag_of, uniform
from ibm.stock.individuals.mating import choose, spawners
from ibm.stock.parameters import Heredity
from ibm.stock.switches import TRAIT_ROWS
from ibm.stock.table import FEMALE, TAG, Table, set_status
from ibm.tools.arrays import Singles
from ibm.tools.fastmath import HALF, ONE
from ibm.tools.jit import loop

_ROOT_HALF = float32(0.5**0.5)


@loop
def parents(
    table: Table, count: int, p: Biology, births: int, year: int, year_key: uint64
) -> tuple[NDArray[uint32], NDArray[uint32]]:
    """The column of each newborn's mother and father among the first `count` fish. Empty if a sex is lacking."""
    gonads, columns, females, males = spawners(table, count, p)
    if females == 0 or males == 0:
        return np.empty(0, uint32), np.empty(0, uint32)
    return (
        choose(gonads[0, :females], columns[0], births, year, process_key(year_key, draws.MOTHER)),
        choose(gonads[1, :males], columns[1], births, year, process_key(year_key, draws.FATHER)),
    )


@loop
def midparent_genes(table: Table, mothers: NDArray[uint32], fathers: NDArray[uint32]) -> Singles:
    """The mean of each pair's genetic values, shaped (trait, newborn). It is left unset for a trait that is off."""
    means = np.empty((TRAIT_COUNT, len(mothers)), float32)
    for k in range(len(mothers)):
        mother, father = mothers[k], fathers[k]
        for trait in range(TRAIT_COUNT):
            if TRAIT_ROWS[trait]:
                means[trait, k] = HALF * (table[TRAIT_ROWS[trait], mother] + table[TRAIT_ROWS[trait], father])
    return means


@loop
def hatch(table: Table, start: int, stop: int, year: int, year_key: uint64) -> None:
    """Fill the columns from `start` to `stop` with immature fish of age zero."""
    key = process_key(year_key, draws.SEX)
    for i in range(uint64(start), uint64(stop)):
        tag = new_tag(year, i - uint64(start))
        table[TAG, i] = uint32(tag).view(float32)
        set_status(table, i, FEMALE if uniform(tag, key) < HALF else int32(0))


@loop
def endow(table: Table, start: int, heredity: Heredity, centres: Singles, inherited: bool, year_key: uint64) -> None:
    """Give the newborn from `start` on genetic values about `centres`, and phenotypes about those.

    Inherited values scatter about the parents' mean with half the initial variance. Before evolution starts, values
    scatter about the initial mean with all of it.
    """
    stop = start + centres.shape[1]
    for trait in range(TRAIT_COUNT):
        if not TRAIT_ROWS[trait]:
            continue
        genotype, phenotype = table[TRAIT_ROWS[trait], start:stop], table[TRAIT_ROWS[trait] + 1, start:stop]
        genetic_sd = heredity.genetic_sd[trait] * (_ROOT_HALF if inherited else ONE)
        centre, mean, environmental_sd = centres[trait], heredity.mean[trait], heredity.environmental_sd[trait]
        process = draws.FIRST_TRAIT + 2 * trait
        first, second = process_key(year_key, process), process_key(year_key, process + 1)
        for k in range(len(centre)):
            genes, environment = normal_pair(tag_of(table, uint64(start + k)), first, second)
            value = centre[k] + genetic_sd * genes
            genotype[k], phenotype[k] = value, mean + value + environmental_sd * environment
