"""`reference_points`, which finds them from equilibria or by the method of ICES."""

from ibm.scenario import ScenarioSource, load_scenario
from ibm.scenario.loading.load import DEFAULT, Overrides
from ibm.scenario.schema.common import MAX_F
from ibm.studies.search.equilibrium import equilibrium_points
from ibm.studies.search.ices import F_CV, F_PHI, ices_points
from ibm.studies.search.points import ReferencePoints
from ibm.tools.errors import InputError


def reference_points(
    scenario: ScenarioSource = DEFAULT,
    overrides: Overrides = (),
    *,
    highest_f: float = 2.0,
    ices: bool = False,
    f_cv: float | None = None,
    f_phi: float | None = None,
    progress: bool = False,
) -> ReferencePoints:
    """Find reference points from long runs at each constant F up to `highest_f`. The grid and worlds are left out.

    By default they are unfished SSB, F_MSY and F_MEY. Noise, errors and evolution are switched off, and an uncertain
    setting has its median.

    With `ices` they are F_MSY with its range, F_P.05, F_lim and the advised F, from runs with the scenario's noise,
    draws and evolution. The F that happens is F exp(e), where e is `f_phi` times last year's e plus a normal number
    with the standard deviation `f_cv`; these are 0.423 and 0.212 unless given. Only `overrides` can change the runs'
    `replicates` and `years`. With `progress`, the work done is shown on standard error.

    Either way, a setting that changes in time has its last value. The individual-based model uses its expected engine,
    unless it evolves.
    """
    if not 0 < highest_f <= MAX_F:
        raise InputError(f"--highest-f {highest_f:g}: should be above 0 and at most {MAX_F:g}")
    if not ices and (f_cv is not None or f_phi is not None):
        raise InputError("--f-cv and --f-phi: need --ices, since the other reference points have no error")
    f_cv, f_phi = F_CV if f_cv is None else f_cv, F_PHI if f_phi is None else f_phi
    if not 0 <= f_cv <= 2:
        raise InputError(f"--f-cv {f_cv:g}: should be from 0 to 2; write 21% as 0.21")
    if not -1 < f_phi < 1:
        raise InputError(f"--f-phi {f_phi:g}: should be above -1 and below 1")
    given = load_scenario(scenario, overrides)
    return ices_points(given, highest_f, f_cv, f_phi, progress) if ices else equilibrium_points(given, highest_f)
