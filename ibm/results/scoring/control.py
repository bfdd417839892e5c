"""The control for a calibrated stock: a rule's risk in the plain age model of the same assessment."""

from ibm.catalogue import build
from ibm.management.project import Management, project
from ibm.management.rules import find_rule
from ibm.results.scoring.risk import risks
from ibm.scenario import Scenario
from ibm.scenario.loading.curves import has_curves
from ibm.scenario.loading.worlds_and_draws import medians
from ibm.scenario.models.plain_age import PlainAgeScenario
from ibm.scenario.schema.calibration import calibration_of
from ibm.scenario.schema.common import MANAGEMENT, MAX_REPLICATE_YEARS
from ibm.scenario.schema.validate import replace, validate_table
from ibm.scenario.usage import unwatched
from ibm.tools.errors import InputError
from ibm.tools.recruitment_refits import CURVES

REPLICATES = 1000


def has_control(scenario: Scenario) -> bool:
    """Whether the scenario has a B_lim, and a calibration that holds its assessment."""
    return getattr(calibration_of(scenario), "assessment", None) is not None and scenario.risk.b_lim is not None


def plain_control(scenario: Scenario) -> PlainAgeScenario:
    """The plain age model of a calibrated scenario's assessment, under the same rule and errors.

    It has the scenario's `recruitment.curves`, or else all three. Any drawn setting of management has its median.
    """
    with unwatched():
        stock, fitted = scenario.value("calibration.assessment"), scenario.value("recruitment")
        if scenario.value("history.last_year") != stock.years[-1]:
            raise InputError("history.last_year is not the assessment's last year")
        managed = replace(scenario, {key: v for key, v in medians(scenario).items() if key.startswith(MANAGEMENT)})
        kept = {name: getattr(managed, name) for name in ("name", "seed", "years", "risk", "schedule", *MANAGEMENT)}
        names = ("curves", "fit_years", "break_ssb")
        recruitment = {name: getattr(fitted, name) for name in names} if has_curves(scenario) else {"curves": CURVES}
        own = {"model": "plain_age", "replicates": min(REPLICATES, MAX_REPLICATE_YEARS // scenario.years)}
        return validate_table(PlainAgeScenario, kept | own | {"stock": stock, "recruitment": recruitment})


class Control:
    """Gives the plain age model's prob3 over the `years` in which risk counts, and remembers its answers.

    `problem` says why the last answer that is missing could not be had.
    """

    def __init__(self, years: range) -> None:
        self._years, self._known, self.problem = years, dict[str, float](), ""

    def prob3(self, scenario: Scenario) -> float | None:
        """The risk of the scenario's own rule, or None if it has no control or that cannot be run."""
        if not has_control(scenario):
            return None
        try:
            plain = plain_control(scenario)
            if (key := plain.model_dump_json(exclude={"stock"})) not in self._known:
                self._known[key] = self._run(plain)
        except InputError as error:
            self.problem = str(error)
            return None
        return self._known[key]

    def _run(self, plain: PlainAgeScenario) -> float:
        model, rule = build(plain), find_rule(plain.rule)
        lanes = [Management(plain.rule, plain.assessment, plain.implementation)] * plain.replicates
        ssb = project(model, plain, rule, model.past(range(plain.replicates)), lanes)["ssb"]
        counted = ssb[:, self._years.start - model.past_years.stop : self._years.stop - model.past_years.stop]
        return float(risks(counted, plain.risk.b_lim or 0)["prob3"])
