"""In the Fbar form: the lambda that gives a wanted mean F over the Fbar ages, and the catch that it takes."""

import math

import numpy as np
from numpy import float32, uint64

from ibm.stock.biology.inputs import Biology
from ibm.stock.fish_array import TILE, Table, age_in, catch_mass, exposure_of, fish_at, status_of
from ibm.stock.fishery.capture import MOST_SCALE, Harvest, fishing_death, hauls
from ibm.stock.fishery.selectivity import is_legal
from ibm.tools.arrays import Floats, Ints
from ibm.tools.compiling.fastmath import ONE, ZERO, add
from ibm.tools.compiling.jit import formula, loop

PRECISION = 1e-6
_MOST_PASSES = 60


@formula
def end_of_age(table: Table, start: int, stop: int) -> int:
    """Where the age of column `start` ends, among columns that run from old to young."""
    age, low, high = age_in(status_of(table, start)), start + 1, stop
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if age_in(status_of(table, middle)) == age else (low, middle)
    return low


@loop
def _runs(table: Table, count: int, numbers: Floats | None, first_age: int, last_age: int) -> Ints:
    """Stretches of columns that have one of these ages: rows of start, stop and age less the first."""
    runs, found, start = np.empty((count if numbers is not None else count // TILE + last_age + 1, 3), np.int64), 0, 0
    while start < count:
        age = age_in(status_of(table, start))
        stop = start + 1 if numbers is not None else end_of_age(table, start, count)
        if first_age <= age <= last_age:
            stop = min(stop, start + TILE)
            runs[found, 0], runs[found, 1], runs[found, 2] = start, stop, age - first_age
            found += 1
        start = stop
    return runs[:found]


@formula
def _sums(table: Table, start: int, stop: int, p: Biology, scale: float32) -> tuple[float32, float32, float32, float32]:
    """Of natural survival s: s, s c, and the first and minus the second derivative of that by lambda."""
    escaping = fished = slope = bend = ZERO
    for i in range(uint64(start), uint64(stop)):
        fish = exposure_of(table, i, p)
        dies = fish.survival * fishing_death(Harvest(ZERO, ZERO, ZERO, scale), fish) if scale else ZERO
        share = fish.retained * fish.lethal
        escaping, fished = add(escaping, fish.survival), add(fished, dies)
        slope, bend = add(slope, (fish.survival - dies) * share), add(bend, (fish.survival - dies) * share * share)
    return escaping, fished, slope, bend


@loop
def _fbar(sums: Floats) -> tuple[float, float, float]:
    """Fbar and its two derivatives by lambda, from `_sums` by age. Ages without fish are left out; NaN if all are."""
    total = slope = bend = present = 0.0
    for age in range(len(sums)):
        if sums[age, 0] > 0:
            spared = max(sums[age, 0] - sums[age, 1], 1e-9 * sums[age, 0])
            total, slope = total - math.log(spared / sums[age, 0]), slope + sums[age, 2] / spared
            bend, present = bend + (sums[age, 2] / spared) ** 2 - sums[age, 3] / spared, present + 1
    return (total / present, slope / present, bend / present) if present else (math.nan, 0.0, 0.0)


@loop
def scales(p: Biology, tables: Table, counts: Ints, numbers: Floats | None, ages: tuple[int, ...], f: Floats) -> Floats:
    """Lambda for each lane, and the Fbar that it gives: `f`, unless lambda is at its limit.

    Halley's method, from zero, most often needs two passes. Far from the root it gives way to Newton's.
    """
    found = np.empty((2, len(f)))
    for lane in range(len(f)):
        table, wanted, scale, most, reached = tables[lane], f[lane], 0.0, MOST_SCALE * f[lane], f[lane]
        runs, sums = _runs(table, counts[lane], numbers, ages[0], ages[1]), np.empty((ages[1] - ages[0] + 1, 4))
        for _ in range(_MOST_PASSES if wanted > 0 else 0):
            sums[:] = 0.0
            for k in range(len(runs)):
                weight = 1.0 if numbers is None else numbers[lane, runs[k, 0]]
                for j, part in enumerate(_sums(table, runs[k, 0], runs[k, 1], p, float32(scale))):
                    sums[runs[k, 2], j] += weight * part
            now, slope, bend = _fbar(sums)
            if math.isnan(now):
                scale = wanted
                break
            if scale == most and now < wanted:
                reached = now
                break
            step = (wanted - now) / slope if slope > 0 else most
            damping = 1 + step * bend / (2 * slope) if slope > 0 else 0.0
            step = step / damping if 0.5 < damping < 2 else step
            scale = min(max(scale + step, scale / 4), most)
            if abs(step) ** 3 < PRECISION / 10 * scale**3 and scale < most:  # the step's cube is what it left
                break
        found[0, lane], found[1, lane] = scale, reached
    return found


@loop
def catches(p: Biology, tables: Table, counts: Ints, numbers: Floats | None, scale: Floats) -> Floats:
    """The kg that each lane can expect to land."""
    found = np.zeros(len(scale))
    for lane in range(len(scale)):
        table, chances = tables[lane], Harvest(ZERO, ZERO, ZERO, float32(scale[lane]))
        for start in range(0, counts[lane], TILE):
            if numbers is None and age_in(status_of(table, start)) < p.youngest:
                break
            total = ZERO
            for i in range(uint64(start), uint64(min(start + TILE, counts[lane]))):
                landed = catch_mass(table, i) * (ONE if is_legal(fish_at(table, i, p), p) else ZERO)
                landed *= hauls(chances, exposure_of(table, i, p))
                total = add(total, landed if numbers is None else landed * float32(numbers[lane, i]))
            found[lane] += total
    return found
