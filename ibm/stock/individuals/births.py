"""New fish: their sex, and with evolution their genes. Each is known by its tag from the moment it is spawned."""

import numpy as np
from numpy import float32, int32, uint32, uint64
from numpy.typing import NDArray

from ibm.stock.biology.parameters import TRAIT_COUNT, Biology, Heredity
from ibm.stock.individuals import draws
from ibm.stock.individuals.draws import new_tag, normal_pair, process_key, uniform
from ibm.stock.individuals.layout import FEMALE, GENOTYPE, LENGTH, PHENOTYPE, TAG, Fish, set_status, tag_of
from ibm.stock.individuals.mating import choose, spawners
from ibm.tools.arrays import Singles
from ibm.tools.fastmath import HALF, ONE, ZERO
from ibm.tools.jit import loop

_ROOT_HALF = float32(0.5**0.5)


@loop
def parents(
    cod: Biology, heredity: Heredity, fish: Fish, count: int, births: int, year: int, year_key: uint64
) -> tuple[NDArray[uint32], NDArray[uint32]]:
    """The column of each newborn's mother and father among the first `count` fish. Empty if a sex is lacking."""
    gonads, columns, females, males = spawners(cod, heredity, fish, count)
    if females == 0 or males == 0:
        return np.empty(0, uint32), np.empty(0, uint32)
    return (
        choose(gonads[0, :females], columns[0], births, year, process_key(year_key, draws.MOTHER)),
        choose(gonads[1, :males], columns[1], births, year, process_key(year_key, draws.FATHER)),
    )


@loop
def midparent_genes(heredity: Heredity, fish: Fish, mothers: NDArray[uint32], fathers: NDArray[uint32]) -> Singles:
    """The mean of each pair's genetic values, shaped (trait, newborn). It is left unset for a trait that is off."""
    means = np.empty((TRAIT_COUNT, len(mothers)), float32)
    for trait in range(TRAIT_COUNT):
        if heredity.genetic_sd[trait] > 0:
            genes, mean = fish[GENOTYPE + trait], means[trait]
            for k in range(len(mothers)):
                mean[k] = HALF * (genes[mothers[k]] + genes[fathers[k]])
    return means


@loop
def hatch(cod: Biology, fish: Fish, start: int, stop: int, year: int, year_key: uint64) -> None:
    """Fill the columns from `start` to `stop` with immature fish of age zero."""
    key = process_key(year_key, draws.SEX)
    for i in range(uint64(start), uint64(stop)):
        tag = new_tag(year, i - uint64(start))
        fish[TAG, i], fish[LENGTH, i] = uint32(tag).view(float32), cod.entry_length
        set_status(fish, i, FEMALE if uniform(tag, key) < HALF else int32(0))


@loop
def endow(
    cod: Biology, heredity: Heredity, fish: Fish, start: int, centres: Singles, inherited: bool, year_key: uint64
) -> None:
    """Give the newborn from `start` on genetic values about `centres`, and phenotypes about those.

    Inherited values scatter about the parents' mean with half the initial variance. Before evolution starts, values
    scatter about the initial mean with all of it.
    """
    stop = start + centres.shape[1]
    for trait in range(TRAIT_COUNT):
        genotype, phenotype = fish[GENOTYPE + trait, start:stop], fish[PHENOTYPE + trait, start:stop]
        genetic_sd = heredity.genetic_sd[trait] * (_ROOT_HALF if inherited else ONE)
        centre, mean, environmental_sd = centres[trait], cod.traits[trait], heredity.environmental_sd[trait]
        if genetic_sd == 0:
            genotype[:], phenotype[:] = ZERO, mean
            continue
        process = draws.FIRST_TRAIT + 2 * trait
        first, second = process_key(year_key, process), process_key(year_key, process + 1)
        for k in range(len(centre)):
            genes, environment = normal_pair(tag_of(fish, uint64(start + k)), first, second)
            value = centre[k] + genetic_sd * genes
            genotype[k], phenotype[k] = value, mean + value + environmental_sd * environment
