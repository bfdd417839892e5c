"""Choosing parents: for each recruit a mature female and a mature male, each in proportion to its output."""

from typing import NamedTuple

import numpy as np
from numpy import float32, int32, uint32, uint64
from numpy.typing import NDArray

from ibm.stock.biology.inputs import TRAIT_COUNT, Biology
from ibm.stock.individuals import draws
from ibm.stock.individuals.compaction import flagged
from ibm.stock.individuals.draws import fill_tags, process_key, random_bits
from ibm.stock.switches import TRAIT_ROWS
from ibm.stock.table import STATUS, Table, fish_at, is_female, is_spawner, output_of, status_of
from ibm.tools.arrays import Floats, Ints, Singles
from ibm.tools.fastmath import HALF, ZERO
from ibm.tools.jit import loop


class Spawners(NamedTuple):
    """The males and then the females. They take so little room that they can be looked up at random."""

    counts: Ints
    gonads: Floats
    """(sex, place): running totals of their output, from a zero."""
    genes: Singles
    """(sex, place, trait)."""


@loop
def room_for(fish: int) -> Spawners:
    gonads = np.empty((2, fish + 2))
    gonads[:, 0] = 0.0
    return Spawners(np.zeros(2, np.int64), gonads, np.empty((2, fish + 1, TRAIT_COUNT), float32))


@loop
def enlist(table: Table, start: int, stop: int, p: Biology, places: NDArray[int32], found: Spawners) -> None:
    """Add the fish that have gonads. Sex only picks an address, since a branch on it could not be predicted."""
    counts, gonads, genes = found.counts.view(uint64), found.gonads, found.genes
    for k in range(flagged(table[STATUS, start:].view(int32), stop - start, places)):
        i = uint64(start + places[k])
        gonad, sex = output_of(table, i, p), uint64(is_female(status_of(table, i)))
        if is_spawner(fish_at(table, i, p), p) & (gonad > ZERO):
            place = counts[sex]
            counts[sex], gonads[sex, place + uint64(1)] = place + uint64(1), gonads[sex, place] + gonad
            for trait in range(TRAIT_COUNT):
                if TRAIT_ROWS[trait]:
                    genes[sex, place, trait] = table[TRAIT_ROWS[trait], i]


@loop
def choose(gonads: Floats, births: int, year: int, key: uint32) -> NDArray[uint32]:
    """A spawner's place for each of the year's `births`, given the running total of their `gonads`.

    The spawners share out the 32-bit integers by gonad mass, and a newborn's draw falls in one share. A guide table
    (Chen and Asau 1974) says where to start looking, so that the search rarely takes more than two steps.
    """
    chosen, last_draw = np.empty(births, uint32), np.empty(len(gonads), uint32)
    if not births:
        return chosen
    per_kg = (2.0**32 - 1) / gonads[-1]
    for j in range(len(gonads)):
        last_draw[j] = uint32(np.int64(gonads[j] * per_kg))
    last_draw[-1] = 2**32 - 1

    shift = 31 - min(int(np.log2(len(gonads))) + 1, 24)
    guide = np.zeros((1 << (32 - shift)) + 1, uint32)
    for j in range(len(gonads)):
        guide[uint64((last_draw[j] >> shift) + 1)] += uint32(1)
    passed = uint32(0)
    for bucket in range(len(guide)):
        passed = uint32(passed + guide[bucket])
        guide[bucket] = passed

    fill_tags(chosen, year)
    for k in range(births):
        chosen[k] = random_bits(chosen[k], key)
    for k in range(births):
        draw = chosen[k]
        at = uint64(guide[uint64(draw >> shift)])
        at += uint64(last_draw[at] < draw)
        at += uint64(last_draw[at] < draw)
        while last_draw[at] < draw:
            at += uint64(1)
        chosen[k] = at
    return chosen


@loop
def parents(found: Spawners, births: int, year: int, year_key: uint64) -> tuple[NDArray[uint32], NDArray[uint32]]:
    """The place of each newborn's mother and father. Empty if a sex is lacking."""
    males, females = found.counts[0], found.counts[1]
    births = births if males and females else 0
    return (
        choose(found.gonads[1, 1 : females + 1], births, year, process_key(year_key, draws.MOTHER)),
        choose(found.gonads[0, 1 : males + 1], births, year, process_key(year_key, draws.FATHER)),
    )


@loop
def midparent_genes(found: Spawners, mothers: NDArray[uint32], fathers: NDArray[uint32]) -> Singles:
    """The mean of each pair's genetic values, shaped (trait, newborn). It is left unset for a trait that is off."""
    sperm, eggs = found.genes[0].ravel(), found.genes[1].ravel()
    means = np.empty((TRAIT_COUNT, len(mothers)), float32)
    for k in range(len(mothers)):
        mother, father = uint64(TRAIT_COUNT) * mothers[k], uint64(TRAIT_COUNT) * fathers[k]
        for trait in range(TRAIT_COUNT):
            if TRAIT_ROWS[trait]:
                means[trait, k] = HALF * (eggs[mother + uint64(trait)] + sperm[father + uint64(trait)])
    return means
