"""New fish: identity, sex, and with evolution their genes."""

from numpy import float32, int32, uint32, uint64

from ibm.jit import loop
from ibm.stock.fastmath import HALF, ONE, ZERO
from ibm.stock.individuals import draws
from ibm.stock.individuals.draws import new_tag, normal_pair, process_key, uniform
from ibm.stock.individuals.layout import FEMALE, GENOTYPE, LENGTH, PHENOTYPE, TAG, Fish, set_status, tag_of
from ibm.stock.individuals.mating import choose, spawners
from ibm.stock.parameters import Biology, Heredity

_ROOT_HALF = float32(0.5**0.5)


@loop
def hatch(cod: Biology, fish: Fish, start: int, stop: int, year: int, identity_key: uint64, year_key: uint64) -> None:
    """Fill the columns from `start` to `stop` with immature fish of age zero."""
    key = process_key(year_key, draws.SEX)
    for i in range(uint64(start), uint64(stop)):
        tag = new_tag(identity_key, year, i - uint64(start))
        fish[TAG, i], fish[LENGTH, i] = uint32(tag).view(float32), cod.entry_length
        set_status(fish, i, FEMALE if uniform(tag, key) < HALF else int32(0))


@loop
def inherit(cod: Biology, heredity: Heredity, fish: Fish, count: int, start: int, stop: int, year_key: uint64) -> bool:
    """Give each newborn the mean genes of two parents among the first `count` fish. False if a sex is lacking."""
    females, female_count = spawners(cod, heredity, fish, count, True)
    males, male_count = spawners(cod, heredity, fish, count, False)
    if female_count == 0 or male_count == 0:
        return False
    mothers = choose(females, female_count, fish, start, stop, process_key(year_key, draws.MOTHER))
    fathers = choose(males, male_count, fish, start, stop, process_key(year_key, draws.FATHER))
    for trait in range(4):
        if heredity.genetic_sd[trait] > 0:
            genes = fish[GENOTYPE + trait]
            for k in range(stop - start):
                genes[uint64(start + k)] = HALF * (genes[mothers[k]] + genes[fathers[k]])
    return True


@loop
def vary(
    cod: Biology, heredity: Heredity, fish: Fish, start: int, stop: int, year_key: uint64, inherited: bool
) -> None:
    """Add chance to the genes, and the environment to the phenotype.

    Inherited values scatter about the parents' mean with half the initial variance. Before evolution starts, values
    scatter about the initial mean with all of it.
    """
    for trait in range(4):
        genotype, phenotype, mean = fish[GENOTYPE + trait], fish[PHENOTYPE + trait], cod.traits[trait]
        genetic_sd = heredity.genetic_sd[trait] * (_ROOT_HALF if inherited else ONE)
        environmental_sd = heredity.environmental_sd[trait]
        if genetic_sd == 0:
            genotype[start:stop], phenotype[start:stop] = ZERO, mean
            continue
        if not inherited:
            genotype[start:stop] = ZERO
        first, second = (
            process_key(year_key, draws.FIRST_TRAIT + 2 * trait),
            process_key(year_key, draws.FIRST_TRAIT + 2 * trait + 1),
        )
        for i in range(uint64(start), uint64(stop)):
            genes, environment = normal_pair(tag_of(fish, i), first, second)
            value = genotype[i] + genetic_sd * genes
            genotype[i], phenotype[i] = value, mean + value + environmental_sd * environment
