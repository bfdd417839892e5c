"""What a sweep does about earlier work at its output: leave it, carry on from it, replace it or refuse."""

import dataclasses
import logging
from pathlib import Path

from ibm.scenario import Scenario
from ibm.store.layout import Block, Layout
from ibm.store.parts import Manifest, Parts, Shard, usual
from ibm.store.provenance import combined, differences, fingerprint, source_digest, versions, warn_if_mixed
from ibm.store.reader import FinishedResults
from ibm.sweep.locks import Claim
from ibm.tools.errors import InputError, StorageError

log = logging.getLogger(__name__)


def _other_settings(out: Path, what: str) -> InputError:
    return InputError(f"{out}: was made with other settings: {what}. Choose another --out, or add --overwrite.")


def is_finished(out: Path, scenario: Scenario) -> bool:
    """Whether `out` holds this sweep's results already. Anything else at that path is an error."""
    if not out.exists():
        return False
    try:
        with FinishedResults(out) as results:
            what, source = differences(results.layout.scenario, scenario), results.versions.get("source")
    except StorageError as error:
        reason = str(error).rstrip(".")
        raise StorageError(f"{reason}. It was left alone: choose another --out, or add --overwrite.") from None
    if what:
        raise _other_settings(out, what)
    log.info("%s is finished already.", out)
    if source != source_digest():
        log.warning("The source of cod-ibm has changed since. Add --overwrite to compute it again.")
    return True


def enlist(parts: Parts, claim: Claim, shard: Shard, layout: Layout, overwrite: bool) -> Manifest:
    """Join the unfinished sweep in `parts`, keeping its blocks as they were laid out, or start a new one."""
    earlier = [] if overwrite and shard.total == 1 else parts.manifests()
    scenarios = {manifest.stamp: manifest.layout.scenario for manifest in earlier}
    unlike = {stamp: what for stamp, there in scenarios.items() if (what := differences(there, layout.scenario))}
    if unlike and not overwrite:
        raise _other_settings(parts.out, next(iter(unlike.values())))

    stamp = f"{fingerprint(layout.scenario)} {layout.block_cells} {layout.block_replicates}"
    if alike := [manifest for manifest in earlier if manifest.stamp not in unlike]:
        norm = usual(alike)
        stamp, layout = norm.stamp, dataclasses.replace(norm.layout, scenario=layout.scenario)
    if overwrite:
        if not alike:
            claim.require_alone()
            parts.clear()
        # Other shards with these settings keep their work, so that a whole job array can say --overwrite.
        parts.remove(*(f"{manifest.shard.stem}.json" for manifest in earlier if manifest.stamp != stamp))
        for block in shard.share(layout):
            parts.drop(block)
        parts.out.unlink(missing_ok=True)
        alike = [manifest for manifest in alike if manifest.shard != shard]
    if shard.total == 1:
        parts.remove("*.draft")

    own = combined([versions(), *(manifest.versions for manifest in alike if manifest.shard == shard)])
    warn_if_mixed(parts.out, combined([own, *(manifest.versions for manifest in alike)]))
    manifest = Manifest(shard, layout, stamp, own)
    parts.write_manifest(manifest)
    return manifest


def remaining(parts: Parts, manifest: Manifest) -> list[Block]:
    """The shard's blocks that have yet to be computed, or computed again."""
    blocks = manifest.shard.share(manifest.layout)
    missing = parts.missing(manifest, blocks)
    if damaged := sum(map(parts.has, missing)):
        log.warning("Recomputing %d damaged part%s.", damaged, "s" * (damaged > 1))
    if len(missing) < len(blocks):
        log.info("Carrying on: %d of %d blocks are finished.", len(blocks) - len(missing), len(blocks))
    return missing
