"""The entry points: `run_sweep`, for a sweep or one shard of it, and `merge`, for finished shards."""

import contextlib
import dataclasses
import logging
import os
import re
import shutil
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from ibm.scenario import ScenarioSource, load_scenario
from ibm.scenario.loading.load import Overrides
from ibm.scenario.other_stock import other_stock_warnings
from ibm.store.comparing import differences
from ibm.store.layout import Block, Layout
from ibm.store.parts import Manifest, Parts, Shard
from ibm.store.provenance import SOURCE, Origin, merge_origins, plugins_of, unverifiable
from ibm.store.reader import FinishedResults
from ibm.store.reusable import ReusableResults
from ibm.sweep.checks import warn_before_work
from ibm.sweep.finish import merge_parts
from ibm.sweep.job import Job
from ibm.sweep.locks import ShardLock
from ibm.sweep.plan import plan
from ibm.sweep.progress import progress_counter
from ibm.sweep.resume import ResumeFlags, is_finished, register_shard, remaining_blocks
from ibm.sweep.task import Task
from ibm.sweep.workers.cluster import connected, run_on_cluster
from ibm.sweep.workers.local import Pool, pool_size
from ibm.tools.disk import check_output
from ibm.tools.errors import InputError, StorageError

log = logging.getLogger(__name__)


def _parts_of(out: str | os.PathLike[str]) -> Parts:
    check_output(Path(out), overwrite=True)
    return Parts(Path(out))


def _mismatch_with_file(parts: Parts) -> str:
    """Say how the parts' settings or code differ from those of the finished file, or return "" if they do not."""
    with FinishedResults(parts.out) as file:
        for manifest in parts.manifests():
            what = differences(file.layout.scenario, manifest.layout.scenario)
            if what := what or manifest.origin.changes_since(file.origin):
                return f"with other settings than shard {manifest.shard}: {what}"
    return ""


def _remove_leftover_parts(parts: Parts) -> None:
    """Remove the parts that a sweep left when it was killed just after finishing."""
    if parts.folder.is_dir():
        with contextlib.suppress(StorageError), ShardLock(parts, Shard()) as shard_lock, shard_lock.acquire_for_setup():
            if not _mismatch_with_file(parts):
                parts.clear()


def _warn_of_space(parts: Parts, layout: Layout, share_to_do: float) -> None:
    """Warn if the disk cannot hold both the remaining parts and the results file, which coexist at the end."""
    needed = layout.file_bytes * (1 + share_to_do * layout.distinct_replicates / layout.scenario.replicates)
    free = shutil.disk_usage(parts.folder).free
    if free < needed:
        log.warning("The sweep needs %.1f MB to finish, but the disk has %.1f MB free.", needed / 1e6, free / 1e6)


def _tasks(
    parts: Parts,
    manifest: Manifest,
    blocks: Sequence[Block],
    reusable: ReusableResults,
    count_block: Callable[[], None],
) -> Iterator[Task]:
    """Yield a task for each block that needs computing. A block that earlier work holds in full is saved at once."""
    for block in blocks:
        task = Task(block, parts.part(manifest, block), reusable.for_block(block))
        if task.reusable is not None and task.reusable.done.all():
            task.part.save(task.reusable.result)
            count_block()
        else:
            yield task


def _compute_blocks(
    parts: Parts, manifest: Manifest, job: Job, blocks: Sequence[Block], executor: Any, progress: bool
) -> None:
    """Compute and save each of the blocks. `executor` is a local `Pool` or a Dask client."""
    total = len(manifest.shard.blocks_of(manifest.layout))
    with (
        ReusableResults(parts, manifest) as reusable,
        progress_counter(total - len(blocks), total, progress) as count_block,
    ):
        tasks = _tasks(parts, manifest, blocks, reusable, count_block)
        if isinstance(executor, Pool):
            executor.run(job, tasks, count_block)
            return
        with contextlib.closing(run_on_cluster(job, tasks, executor)) as finished:
            for task, (result, versions) in finished:
                if (origin := merge_origins([manifest.origin, Origin(versions, [])])) != manifest.origin:
                    parts.write_manifest(manifest := dataclasses.replace(manifest, origin=origin))
                task.part.save(result)
                count_block()


def run_sweep(
    scenario: ScenarioSource,
    out: str | os.PathLike[str] | None = None,
    *,
    overrides: Overrides = (),
    workers: int | None = None,
    scheduler: Any = None,
    shard: str | None = None,
    overwrite: bool = False,
    extend: bool = False,
    mix: bool = False,
    progress: bool = False,
) -> Path:
    """Run every cell of the scenario's grid into the file `out`, carrying on from any finished blocks.

    `out` is "<scenario name>.h5" unless given. `workers` is the number of local processes: all cores, unless the
    sweep is over before they could start. `scheduler` is a Dask address or Client to use instead. With `shard`
    ("I/N") only that share is computed, and `merge` makes the file.

    With `extend`, earlier work at `out` may lack replicates, worlds or values on its axes, and only those are
    computed. With `mix`, it is kept even if the model's source or a function of yours has changed since.
    """
    settings = load_scenario(scenario, overrides)
    if not (settings.grid or settings.worlds):
        raise InputError(f"grid: is empty in {settings.name}. Add axes under [grid], or try `quick` or `cod-ibm run`.")
    if workers is not None and (workers < 1 or scheduler is not None):
        raise InputError("--workers should be at least 1, and cannot go with --scheduler")
    if overwrite and (extend or mix):
        raise InputError("--overwrite discards earlier work, and so cannot go with --extend or --mix, which keep it")
    flags = ResumeFlags(overwrite, extend, mix)
    share = Shard() if shard is None else Shard.parse(shard)
    parts = _parts_of(out if out is not None else re.sub(r"[^\w.+ -]", "_", settings.name) + ".h5")
    for caution in unverifiable(plugins_of(settings)):
        log.warning("%s", caution)
    if is_finished(parts, settings, flags):
        _remove_leftover_parts(parts)
        return parts.out

    with Pool(settings.model) as pool, ShardLock(parts, share) as shard_lock, contextlib.ExitStack() as stack:
        size = None if workers is None else pool_size(workers, 0)
        pool.start(size or 0)  # the workers start up while this process plans
        layout, seconds, cautions = plan(settings)
        if size is None and scheduler is None:
            pool.start(pool_size(None, seconds / share.total))
        warn_before_work(settings, [*other_stock_warnings(settings), *cautions], "the sweep")
        client = stack.enter_context(connected(scheduler))  # a mistyped address should not cost unfinished work
        job = Job.of(layout)
        origin = Origin.of(settings, job.plugins)
        if client is not None:  # Dask workers report their own versions and processors
            origin = origin._replace(versions={SOURCE: origin.versions[SOURCE]})
        with shard_lock.acquire_for_setup():
            if is_finished(parts, settings, flags):  # by another process, just now
                return parts.out
            manifest = register_shard(parts, shard_lock, share, layout, origin, flags)
        if missing := remaining_blocks(parts, manifest):
            to_do = len(missing) / len(manifest.layout.blocks)
            _warn_of_space(parts, manifest.layout, to_do)
            pool.limit = min(len(missing), size or pool_size(None, seconds * to_do))
            job = dataclasses.replace(job, layout=manifest.layout.to_json())
            _compute_blocks(parts, manifest, job, missing, pool if client is None else client, progress)
        pool.stop()
        if share.total == 1:
            merge_parts(parts, [other for other in parts.manifests() if other.stamp == manifest.stamp] or [manifest])
        else:
            log.info("Shard %s is finished. When all are, run: cod-ibm merge %s", share, parts.out)
    return parts.out


def merge(out: str | os.PathLike[str]) -> Path:
    """Join the finished shards of the sweep that is to become `out`."""
    parts = _parts_of(out)
    if parts.out.exists() and not parts.replacement_manifests():
        if what := _mismatch_with_file(parts):
            raise InputError(f"{parts.out}: exists, {what}. Move it away first.")
        _remove_leftover_parts(parts)
        log.info("%s is finished already.", parts.out)
        return parts.out
    parts.consistent_manifests()  # fail before locking, which would create the folder
    with ShardLock(parts, Shard()) as shard_lock:
        with shard_lock.acquire_for_setup():
            manifests = parts.consistent_manifests()
            parts.remove("*.draft")
        merge_parts(parts, manifests)
    return parts.out
