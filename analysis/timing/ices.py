"""The reference points of ICES on the plain age model, against a plain Numba loop of the same projections."""

import logging
from pathlib import Path
from unittest import mock

import numpy as np
from verification import eqsim

import ibm
from ibm.studies.search.noisy_runs import NoisyRuns
from timing.clock import ROUNDS, command, seconds, show, spread


def _projections(scenario):
    """Each F that `--ices` tries, with whether it has an error, and its trigger."""
    with mock.patch.object(NoisyRuns, "outcomes", autospec=True, side_effect=NoisyRuns.outcomes) as outcomes:
        ibm.reference_points(scenario, ices=True)
    return [(f, *call.args[2:]) for call in outcomes.call_args_list for f in call.args[1]]


def ices():
    """The loop is given its curves, and draws its noise once. The product's times include fitting the curves."""
    logging.disable(logging.WARNING)
    rows = []
    for name, share in {"spawning on 1 January": 0.0, "spawning in May": 0.4}.items():
        shares = {"f_before_spawning": share, "m_before_spawning": share}
        fit = ibm.calibrate("example", (3, 6), model="plain_age", b_lim=30, b_pa=42, **shares)
        Path("plain.toml").write_text(fit.to_toml())
        stock, projections = eqsim.stock_of(fit.scenario), _projections(fit.scenario)
        curves, seeds = eqsim.fitted_curves(fit.scenario, 1000), iter(range(2, 99))

        def loop(stock=stock, curves=curves, projections=projections):
            noise = eqsim.noise_of(stock, curves, np.random.default_rng(1))
            for f, with_error, trigger in projections:
                landings, ssb = eqsim.project(stock, curves, noise, f, with_error, trigger)
                np.median(landings), np.median(ssb), np.mean(ssb < 30)

        def call(scenario=fit.scenario, seeds=seeds):
            ibm.reference_points(scenario, {"seed": next(seeds)}, ices=True)

        loop()  # compile
        rounds = [
            (seconds(loop), seconds(call), *command("reference-points", "plain.toml", "--ices")) for _ in range(ROUNDS)
        ]
        plain, in_python, whole, peak = np.array(rounds).T
        rows.append(
            {"stock": name, "values of F": len(projections), "plain loop, s": spread(plain)}
            | {"from Python, times that": spread(in_python / plain), "the whole command": spread(whole / plain)}
            | {"peak MB": peak.max()}
        )
    logging.disable(logging.NOTSET)
    show("reference-points --ices on the plain age model", rows)
