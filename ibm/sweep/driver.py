"""The two ways in: running a sweep or a shard of one, and merging shards."""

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
from ibm.store.comparing import differences
from ibm.store.layout import Block, Layout
from ibm.store.parts import Manifest, Parts, Shard
from ibm.store.provenance import SOURCE, Origin, combined
from ibm.store.reader import FinishedResults
from ibm.store.reusable import Earlier
from ibm.sweep.checks import warn
from ibm.sweep.finish import join
from ibm.sweep.job import Job
from ibm.sweep.locks import Claim
from ibm.sweep.plan import plan
from ibm.sweep.progress import counting
from ibm.sweep.resume import Wishes, enlist, is_finished, remaining
from ibm.sweep.task import Task
from ibm.sweep.workers.cluster import connected, run_on_cluster
from ibm.sweep.workers.local import Pool, pool_size
from ibm.tools.disk import check_output
from ibm.tools.errors import InputError, StorageError

log = logging.getLogger(__name__)


def _parts_of(out: str | os.PathLike[str]) -> Parts:
    check_output(Path(out), overwrite=True)
    return Parts(Path(out))


def _unlike(parts: Parts) -> str:
    """How the work in the parts differs from the finished file, in words."""
    with FinishedResults(parts.out) as file:
        for manifest in parts.manifests():
            what = differences(file.layout.scenario, manifest.layout.scenario)
            if what := what or manifest.origin.changes_since(file.origin):
                return f"with other settings than shard {manifest.shard}: {what}"
    return ""


def _tidy(parts: Parts) -> None:
    """Remove the parts that a sweep left when it was killed just after finishing."""
    if parts.folder.is_dir():
        with contextlib.suppress(StorageError), Claim(parts, Shard()) as claim, claim.taken():
            if not _unlike(parts):
                parts.clear()


def _warn_of_space(parts: Parts, layout: Layout, share_to_do: float) -> None:
    """At the end the parts and the file are on disk together."""
    needed = layout.file_bytes * (1 + share_to_do * layout.distinct_replicates / layout.scenario.replicates)
    free = shutil.disk_usage(parts.folder).free
    if free < needed:
        log.warning("The sweep needs %.1f MB to finish, but the disk has %.1f MB free.", needed / 1e6, free / 1e6)


def _tasks(
    parts: Parts, manifest: Manifest, blocks: Sequence[Block], earlier: Earlier, count: Callable[[], None]
) -> Iterator[Task]:
    """The blocks that need computing. One that earlier work holds whole is saved on the way."""
    for block in blocks:
        task = Task(block, parts.part(manifest, block), earlier.of(block))
        if task.known is not None and task.known.done.all():
            task.part.save(task.known.result)
            count()
        else:
            yield task


def _work(parts: Parts, manifest: Manifest, job: Job, blocks: Sequence[Block], where: Any, progress: bool) -> None:
    """Save each of the blocks. `where` is a `Pool` or a Dask client."""
    total = len(manifest.shard.share(manifest.layout))
    with Earlier(parts, manifest) as earlier, counting(total - len(blocks), total, progress) as count:
        tasks = _tasks(parts, manifest, blocks, earlier, count)
        if isinstance(where, Pool):
            where.run(job, tasks, count)
            return
        with contextlib.closing(run_on_cluster(job, tasks, where)) as finished:
            for task, (result, versions) in finished:
                if (origin := combined([manifest.origin, Origin(versions, [])])) != manifest.origin:
                    parts.write_manifest(manifest := dataclasses.replace(manifest, origin=origin))
                task.part.save(result)
                count()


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
    wishes = Wishes(overwrite, extend, mix)
    share = Shard() if shard is None else Shard.parse(shard)
    parts = _parts_of(out if out is not None else re.sub(r"[^\w.+ -]", "_", settings.name) + ".h5")
    if is_finished(parts, settings, wishes):
        _tidy(parts)
        return parts.out

    with Pool(settings.model) as pool, Claim(parts, share) as claim, contextlib.ExitStack() as stack:
        size = None if workers is None else pool_size(workers, 0)
        pool.start(size or 0)  # they get ready while this process plans
        layout, seconds, cautions = plan(settings)
        if size is None and scheduler is None:
            pool.start(pool_size(None, seconds / share.total))
        warn(settings, cautions, "the sweep")
        client = stack.enter_context(connected(scheduler))  # a mistyped address should not cost unfinished work
        job = Job.of(layout)
        origin = Origin.of(settings, job.plugins)
        if client is not None:  # the workers say what they compute on
            origin = origin._replace(versions={SOURCE: origin.versions[SOURCE]})
        with claim.taken():
            if is_finished(parts, settings, wishes):  # by another process, just now
                return parts.out
            manifest = enlist(parts, claim, share, layout, origin, wishes)
        if missing := remaining(parts, manifest):
            to_do = len(missing) / len(manifest.layout.blocks)
            _warn_of_space(parts, manifest.layout, to_do)
            pool.limit = min(len(missing), size or pool_size(None, seconds * to_do))
            job = dataclasses.replace(job, layout=manifest.layout.to_json())
            _work(parts, manifest, job, missing, pool if client is None else client, progress)
        pool.stop()
        if share.total == 1:
            join(parts, [other for other in parts.manifests() if other.stamp == manifest.stamp] or [manifest])
        else:
            log.info("Shard %s is finished. When all are, run: cod-ibm merge %s", share, parts.out)
    return parts.out


def merge(out: str | os.PathLike[str]) -> Path:
    """Join the finished shards of the sweep that is to become `out`."""
    parts = _parts_of(out)
    if parts.out.exists() and not parts.successors():
        if what := _unlike(parts):
            raise InputError(f"{parts.out}: exists, {what}. Move it away first.")
        _tidy(parts)
        log.info("%s is finished already.", parts.out)
        return parts.out
    parts.agreed()  # before the claim, which would make the folder
    with Claim(parts, Shard()) as claim:
        with claim.taken():
            manifests = parts.agreed()
            parts.remove("*.draft")
        join(parts, manifests)
    return parts.out
