"""A sweep from start to finished file: carrying on, sharing out in shards, and merging."""

import contextlib
import json
import logging
import os
import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ibm.disk import check_output, writing
from ibm.errors import InputError, StorageError
from ibm.scenario import Scenario, ScenarioSource, load_scenario
from ibm.scenario.load import Overrides
from ibm.sweep.cluster import run_on_cluster
from ibm.sweep.compute import Job
from ibm.sweep.layout import Block, BlockResult, Layout
from ibm.sweep.local import cores, run_here
from ibm.sweep.locks import Claim
from ibm.sweep.parts import Manifest, Parts, Shard
from ibm.sweep.plan import plan
from ibm.sweep.progress import counting
from ibm.sweep.provenance import differences, fingerprint, versions
from ibm.sweep.reader import FinishedResults
from ibm.sweep.store import write_results

log = logging.getLogger(__name__)

_WORTH_A_POOL_SECONDS = 3.0


def _other_settings(out: Path, what: str) -> InputError:
    return InputError(f"{out}: was made with other settings: {what}. Choose another --out, or add --overwrite.")


def _is_finished(out: Path, scenario: Scenario) -> bool:
    if not out.exists():
        return False
    try:
        with FinishedResults(out) as results:
            what = differences(results.layout.scenario, scenario)
    except StorageError as error:
        raise StorageError(f"{error}. It was left alone: choose another --out, or add --overwrite.") from None
    if what:
        raise _other_settings(out, what)
    return True


def _tidy(parts: Parts, scenario: Scenario) -> None:
    """Remove the parts that a sweep left when it was killed just after finishing."""
    if parts.folder.is_dir():
        with contextlib.suppress(StorageError), Claim(parts, Shard()) as claim, claim.taken():
            if not any(differences(manifest.layout.scenario, scenario) for manifest in parts.manifests()):
                parts.clear()


def _enlist(parts: Parts, claim: Claim, shard: Shard, layout: Layout, overwrite: bool) -> Manifest:
    """Join the unfinished sweep in `parts`, keeping its blocks as they were laid out, or start a new one."""
    earlier = [] if overwrite and shard.total == 1 else parts.manifests()
    others = [manifest for manifest in earlier if differences(manifest.layout.scenario, layout.scenario)]
    same = [manifest for manifest in earlier if manifest not in others]
    if others and not overwrite:
        raise _other_settings(parts.out, differences(others[0].layout.scenario, layout.scenario))
    stamp = f"{fingerprint(layout.scenario)} {layout.block_cells} {layout.block_replicates}"
    manifest = Manifest(shard, layout, stamp, versions())
    if same:
        manifest = Manifest(
            shard, Layout.from_json(layout.scenario, same[0].layout.to_json()), same[0].stamp, versions()
        )
        if same[0].versions != manifest.versions:
            log.warning("The finished blocks come from other versions: %s", json.dumps(same[0].versions))
    if overwrite:
        if not same:
            claim.require_alone()
            parts.clear()
        # Shards with these settings keep their work, so that a whole job array can say --overwrite.
        parts.remove(*(f"{other.shard.stem}.json" for other in others))
        for block in shard.share(manifest.layout):
            parts.drop(block)
        parts.out.unlink(missing_ok=True)
    if shard.total == 1:
        parts.remove("*.draft")
    parts.write_manifest(manifest)
    return manifest


def _join(parts: Parts, manifest: Manifest) -> None:
    def results() -> Iterator[tuple[Block, BlockResult]]:
        for block in manifest.layout.blocks:
            result = parts.load(manifest.stamp, block)
            if result is None:
                raise StorageError(
                    f"{parts.out}: block {block.index} was damaged. Run the sweep again to recompute it."
                )
            yield block, result

    write_results(parts.out, manifest.layout, manifest.versions, results(), scratch=parts.folder)
    with writing(parts.folder):
        parts.clear()
    log.info("Wrote %s", parts.out)


def _missing(parts: Parts, manifest: Manifest, blocks: list[Block]) -> list[Block]:
    return [block for block in blocks if parts.load(manifest.stamp, block) is None]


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
    if not settings.grid:
        raise InputError(f"grid: is empty in {settings.name}. Add axes under [grid], or try `quick` or `cod-ibm run`.")
    if workers is not None and (workers < 1 or scheduler is not None):
        raise InputError("--workers should be at least 1, and cannot go with --scheduler")
    share = Shard() if shard is None else Shard.parse(shard)
    parts = Parts(_output(out if out is not None else re.sub(r"[^\w.+ -]", "_", settings.name) + ".h5"))
    if not overwrite and _is_finished(parts.out, settings):
        _tidy(parts, settings)
        log.info("%s is finished already.", parts.out)
        return parts.out
    layout, rule, seconds = plan(settings)

    with Claim(parts, share) as claim:
        with claim.taken():
            if not overwrite and _is_finished(parts.out, settings):  # by another process, just now
                return parts.out
            manifest = _enlist(parts, claim, share, layout, overwrite)
        if shutil.disk_usage(parts.folder).free < layout.file_bytes:
            log.warning("The disk has less room than the %.0f MB that the results will take.", layout.file_bytes / 1e6)
        blocks = share.share(manifest.layout)
        missing = _missing(parts, manifest, blocks)
        if damaged := sum(map(parts.has, missing)):
            log.warning("Recomputing %d damaged part%s.", damaged, "s" * (damaged > 1))
        if len(missing) < len(blocks):
            log.info("Carrying on: %d of %d blocks are finished.", len(blocks) - len(missing), len(blocks))
        if missing:
            job = Job.of(manifest.layout, rule)
            brief = seconds * len(missing) / len(manifest.layout.blocks) < _WORTH_A_POOL_SECONDS
            if scheduler is None:
                finished = run_here(job, missing, workers or (1 if brief else cores()))
            else:
                finished = run_on_cluster(job, missing, scheduler)
            with contextlib.closing(finished), counting(len(blocks) - len(missing), len(blocks), progress) as count:
                for block, result in finished:
                    parts.save(manifest.stamp, block, result)
                    count()
        if share.total == 1:
            _join(parts, manifest)
        else:
            log.info("Shard %s is finished. When all are, run: cod-ibm merge %s", share, parts.out)
    return parts.out


def _output(out: str | os.PathLike[str]) -> Path:
    check_output(Path(out), overwrite=True)
    return Path(out)


def merge(out: str | os.PathLike[str]) -> Path:
    """Join the finished shards of the sweep that is to become `out`."""
    parts = Parts(_output(out))
    if parts.out.exists():
        with FinishedResults(parts.out) as results:
            scenario = results.layout.scenario
        for manifest in parts.manifests():
            if what := differences(scenario, manifest.layout.scenario):
                raise InputError(f"{parts.out}: exists, with other settings than shard {manifest.shard}: {what}")
        _tidy(parts, scenario)
        log.info("%s is finished already.", parts.out)
        return parts.out
    parts.agreed()
    with Claim(parts, Shard()) as claim:
        with claim.taken():
            manifests = parts.agreed()
            parts.remove("*.draft")
        if missing := _missing(parts, manifests[0], manifests[0].layout.blocks):
            totals = sorted({manifest.shard.total for manifest in manifests})
            names = [str(Shard(number, totals[-1])) for number in sorted({b.index % totals[-1] + 1 for b in missing})]
            mixed = f" The shards there do not match: {', '.join(str(m.shard) for m in manifests)}." * (len(totals) > 1)
            raise StorageError(
                f"{parts.out}: shard {', '.join(names)} is missing, unfinished or damaged.{mixed} "
                "Run each again with its --shard, then merge."
            )
        _join(parts, manifests[0])
    return parts.out
