"""The two ways in: running a sweep or a shard of one, and merging shards."""

import contextlib
import logging
import os
import re
import shutil
from pathlib import Path
from typing import Any

from ibm.scenario import Scenario, ScenarioSource, load_scenario
from ibm.scenario.load import Overrides
from ibm.store.layout import Layout
from ibm.store.parts import Parts, Shard
from ibm.store.provenance import differences
from ibm.store.reader import scenario_of
from ibm.sweep.checks import warn
from ibm.sweep.cluster import connected, run_on_cluster
from ibm.sweep.compute import Job
from ibm.sweep.finish import join, require_complete
from ibm.sweep.local import pool_size, run_here
from ibm.sweep.locks import Claim
from ibm.sweep.plan import plan
from ibm.sweep.progress import counting
from ibm.sweep.resume import enlist, is_finished, remaining
from ibm.tools.disk import check_output
from ibm.tools.errors import InputError, StorageError

log = logging.getLogger(__name__)


def _parts_of(out: str | os.PathLike[str]) -> Parts:
    check_output(Path(out), overwrite=True)
    return Parts(Path(out))


def _tidy(parts: Parts, scenario: Scenario) -> None:
    """Remove the parts that a sweep left when it was killed just after finishing."""
    if parts.folder.is_dir():
        with contextlib.suppress(StorageError), Claim(parts, Shard()) as claim, claim.taken():
            if not any(differences(manifest.layout.scenario, scenario) for manifest in parts.manifests()):
                parts.clear()


def _warn_of_space(parts: Parts, layout: Layout, share_to_do: float) -> None:
    """At the end the parts and the file are on disk together."""
    needed = layout.file_bytes * (1 + share_to_do * layout.distinct_replicates / layout.scenario.replicates)
    free = shutil.disk_usage(parts.folder).free
    if free < needed:
        log.warning("The sweep needs %.1f MB to finish, but the disk has %.1f MB free.", needed / 1e6, free / 1e6)


def run_sweep(
    scenario: ScenarioSource,
    out: str | os.PathLike[str] | None = None,
    *,
    overrides: Overrides = (),
    workers: int | None = None,
    scheduler: Any = None,
    shard: str | None = None,
    overwrite: bool = False,
    progress: bool = False,
) -> Path:
    """Run every cell of the scenario's grid into the file `out`, carrying on from any finished blocks.

    `out` is "<scenario name>.h5" unless given. `workers` is the number of local processes: all cores, unless the
    sweep is over before they could start. `scheduler` is a Dask address or Client to use instead. With `shard`
    ("I/N") only that share is computed, and `merge` makes the file.
    """
    settings = load_scenario(scenario, overrides)
    if not (settings.grid or settings.worlds):
        raise InputError(f"grid: is empty in {settings.name}. Add axes under [grid], or try `quick` or `cod-ibm run`.")
    if workers is not None and (workers < 1 or scheduler is not None):
        raise InputError("--workers should be at least 1, and cannot go with --scheduler")
    share = Shard() if shard is None else Shard.parse(shard)
    parts = _parts_of(out if out is not None else re.sub(r"[^\w.+ -]", "_", settings.name) + ".h5")
    if not overwrite and is_finished(parts.out, settings):
        _tidy(parts, settings)
        return parts.out
    layout, seconds, cautions = plan(settings)
    warn(settings, cautions, "the sweep")

    # Connect first, so that a mistyped address does not cost the results that --overwrite is to replace.
    with connected(scheduler) as client, Claim(parts, share) as claim:
        with claim.taken():
            if not overwrite and is_finished(parts.out, settings):  # by another process, just now
                return parts.out
            manifest = enlist(parts, claim, share, layout, overwrite)
        layout, missing = manifest.layout, remaining(parts, manifest)
        if missing:
            job, total, to_do = Job.of(layout), len(share.share(layout)), len(missing) / len(layout.blocks)
            _warn_of_space(parts, layout, to_do)
            if client is None:
                finished = run_here(job, missing, pool_size(workers, seconds * to_do))
            else:
                finished = run_on_cluster(job, missing, client)
            with contextlib.closing(finished), counting(total - len(missing), total, progress) as count:
                for block, result in finished:
                    parts.save(manifest.stamp, block, result)
                    count()
        if share.total == 1:
            join(parts, manifest)
        else:
            log.info("Shard %s is finished. When all are, run: cod-ibm merge %s", share, parts.out)
    return parts.out


def merge(out: str | os.PathLike[str]) -> Path:
    """Join the finished shards of the sweep that is to become `out`."""
    parts = _parts_of(out)
    if parts.out.exists():
        scenario = scenario_of(parts.out)
        for manifest in parts.manifests():
            if what := differences(scenario, manifest.layout.scenario):
                raise InputError(
                    f"{parts.out}: exists, with other settings than shard {manifest.shard}: {what}. Move it away first."
                )
        _tidy(parts, scenario)
        log.info("%s is finished already.", parts.out)
        return parts.out
    parts.agreed()  # before the claim, which would make the folder
    with Claim(parts, Shard()) as claim:
        with claim.taken():
            manifests = parts.agreed()
            parts.remove("*.draft")
        require_complete(parts, manifests)
        join(parts, manifests[0])
    return parts.out
