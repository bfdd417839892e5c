"""Helpers for arrays by age, which are shaped (age, lane). A CasADi column stands for a single lane."""

from typing import Any

import numpy as np

from ibm.tools.arrays import Floats


def age_column(by_age: Any) -> Floats:
    """Turn one value per age into an array shaped (age, 1), which broadcasts over lanes."""
    return np.array(by_age, float)[:, None]


def over_ages(by_age: Any) -> Any:
    """Sum an array shaped (age, lane) over its ages.

    The ages are added one by one, so that a lane's total is the same to the last bit however many lanes run.
    """
    return sum((by_age[age] for age in range(1, by_age.shape[0])), start=by_age[0])
