"""Arrays by age, shaped (age, lane). A CasADi column stands for a single lane."""

from typing import Any

import numpy as np

from ibm.tools.arrays import Floats


def age_column(by_age: Any) -> Floats:
    """A value for each age, the same in every lane."""
    return np.array(by_age, float)[:, None]


def over_ages(by_age: Any) -> Any:
    """The total of each lane. Adding the ages one by one keeps it the same to the last bit however many lanes run."""
    return sum((by_age[age] for age in range(1, by_age.shape[0])), start=by_age[0])
