"""From finished parts to the results file. The caller holds the claim on the whole sweep."""

import logging
from collections.abc import Iterator, Sequence

from ibm.store.layout import Block, BlockResult
from ibm.store.parts import Manifest, Parts, Shard, naming
from ibm.store.provenance import combined, warn_if_mixed
from ibm.store.writer import write_results
from ibm.tools.disk import writing
from ibm.tools.errors import StorageError

log = logging.getLogger(__name__)


def require_complete(parts: Parts, manifests: Sequence[Manifest]) -> None:
    """Refuse a sweep that lacks a block, and name the shards to run."""
    blocks = manifests[0].layout.blocks
    missing = parts.missing(manifests[0], blocks)
    if not missing:
        return
    progress = f"{len(blocks) - len(missing)} of {len(blocks)} blocks are finished"
    *fewer, total = sorted({manifest.shard.total for manifest in manifests})
    if total == 1:
        raise StorageError(f"{parts.out}: only {progress}. Run the sweep again to carry on.")
    lacking = sorted({Shard(block.index % total + 1, total) for block in missing})
    mixed = f" The counts of {naming([manifest.shard for manifest in manifests])} do not match." if fewer else ""
    raise StorageError(
        f"{parts.out}: {naming(lacking)}: missing, unfinished or damaged; {progress}.{mixed} "
        "Run each again with its --shard, then merge."
    )


def _results(parts: Parts, manifest: Manifest) -> Iterator[tuple[Block, BlockResult]]:
    for block in manifest.layout.blocks:
        result = parts.load(manifest, block)
        if result is None:
            raise StorageError(f"{parts.out}: block {block.index} was damaged. Run the sweep again to recompute it.")
        yield block, result
    if parts.out.exists():
        raise StorageError(f"{parts.out}: appeared while the sweep ran. Move it away and run the same command again.")


def join(parts: Parts, manifest: Manifest) -> None:
    """Write the results file, and only then remove the parts."""
    used = combined([manifest.versions, *(other.versions for other in parts.manifests())])
    write_results(parts.out, manifest.layout, used, _results(parts, manifest), scratch=parts.folder)
    with writing(parts.folder):
        parts.clear()
    log.info("Wrote %s", parts.out)
    warn_if_mixed(parts.out, used)
