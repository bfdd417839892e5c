"""The analyses that find the best gear and level in the paper's variants of its baseline."""

from dataclasses import replace as amended

from ibm.cohort.diekert_rouyer.analyses import as_set, cohort, compare, optimum
from ibm.cohort.diekert_rouyer.recruitment import refit
from ibm.cohort.outcome import Table, by_name
from ibm.cohort.solution import Solution
from ibm.papers.diekert_rouyer import cases
from ibm.scenario.models.diekert_rouyer import RouyerScenario
from ibm.scenario.schema.validate import replace


def rules(scenario: RouyerScenario) -> Solution:
    """Table 6: the four effort rules, with today's gear and with the best."""
    return compare("rules", cases.variants(scenario, cases.RULES), with_set_gear=True)


def sensitivity(scenario: RouyerScenario) -> Solution:
    """Table 7: the best gear and level under other costs, prices, elasticities and discount rates."""
    changes: cases.Cases = {"baseline": {}} | cases.sensitivity(scenario)
    return compare("sensitivity", cases.variants(scenario, changes), with_set_gear=False)


def recruitment(scenario: RouyerScenario) -> Solution:
    """Tables 9 and 12: recruitment that follows the spawning stock, and the curves refitted to observed series."""
    solution = compare("recruitment", cases.variants(scenario, cases.RECRUITMENT), with_set_gear=True)
    if scenario.recruitment.observed_ssb is None:
        return solution
    fitted, converged = refit(scenario.recruitment)
    keys = [f"recruitment.{key}" for key in fitted]
    table: Table = {"setting": keys, "in_use": [scenario.value(key) for key in keys], "refitted": [*fitted.values()]}
    solution = amended(solution, tables=solution.tables | {"refits": table})
    return solution if converged else amended(solution, converged=False, message="A refit did not converge.")


def crowding(scenario: RouyerScenario) -> Solution:
    """Table 12: density-dependent weights, and crowded weights at every abundance."""
    return compare("crowding", cases.variants(scenario, cases.CROWDING), with_set_gear=True)


def maturity(scenario: RouyerScenario) -> Solution:
    """Later and earlier maturity under linear recruitment."""
    return compare("maturity", cases.variants(scenario, cases.maturity(scenario)), with_set_gear=False)


def moving_age(scenario: RouyerScenario) -> Solution:
    """Selectivity B: the best offset of a first age that follows the age group with the most biomass."""
    return optimum(replace(scenario, cases.MOVING_AGE), "moving_age")


def catchable_biomass(scenario: RouyerScenario) -> Solution:
    """Rule 3 reading only the biomass that the gear can catch."""
    return optimum(replace(scenario, cases.CATCHABLE_BIOMASS), "catchable_biomass")


ANALYSES = by_name(
    optimum, as_set, rules, sensitivity, recruitment, crowding, maturity, moving_age, catchable_biomass, cohort
)
