"""What a sweep does about earlier work at its output: leave it, carry on from it, extend it, replace it or refuse."""

import dataclasses
import logging
from pathlib import Path
from typing import NamedTuple

from ibm.scenario import Scenario
from ibm.store.comparing import differences, fingerprint
from ibm.store.layout import Block, Layout
from ibm.store.parts import Manifest, Parts, Shard, usual
from ibm.store.provenance import FORMAT_VERSION, Origin, combined, plugins_of
from ibm.store.reader import FinishedResults
from ibm.sweep.locks import Claim
from ibm.tools.compiling.bytecode import hashed
from ibm.tools.errors import InputError, StorageError

log = logging.getLogger(__name__)


class Wishes(NamedTuple):
    overwrite: bool = False
    extend: bool = False
    mix: bool = False


def _require_settings(place: Path, there: Scenario, here: Scenario, wishes: Wishes) -> None:
    if what := differences(there, here, growing=wishes.extend):
        if wishes.extend:
            mend = "--extend can only add replicates, worlds and values on the axes. Choose another --out."
        elif differences(there, here, growing=True):
            mend = "Choose another --out, or add --overwrite."
        else:
            mend = "Add --extend to compute only what is new, or --overwrite, or choose another --out."
        raise InputError(f"{place}: was made with other settings: {what}. {mend}")


def _require_code(out: Path, there: Origin, here: Origin, wishes: Wishes) -> None:
    if (what := here.changes_since(there)) and not wishes.mix:
        raise InputError(
            f"{out}: was made before a change to {what}, or by another release of cod-ibm or Python. Add --overwrite "
            "to compute it again, or choose another --out. If the numbers cannot differ, --mix keeps the work."
        )


def is_finished(parts: Parts, scenario: Scenario, wishes: Wishes) -> bool:
    """Whether the output holds this sweep's results already. A file there that may not be replaced is an error."""
    out = parts.out
    if wishes.overwrite or not out.exists():
        return False
    if any(not differences(m.layout.scenario, scenario, growing=wishes.extend) for m in parts.successors()):
        return False
    try:
        with FinishedResults(out) as file:
            there, origin, is_old = file.layout.scenario, file.origin, file.format_version < FORMAT_VERSION
    except StorageError as error:
        reason = str(error).rstrip(".")
        raise StorageError(f"{reason}. It was left alone: choose another --out, or add --overwrite.") from None
    _require_settings(out, there, scenario, wishes)
    now, same = Origin.of(scenario, plugins_of(scenario)), not differences(there, scenario)
    if not (same and is_old):  # a script that was written for that release keeps working
        _require_code(out, origin, now, wishes)
    if not same:
        return False
    log.info("%s is finished already.", out)
    if is_old:
        log.warning(
            "It was made by an earlier release, and nothing was computed now. It has no records by age or length, and "
            "shows no correction to the model or edit to a rule made since. Add --overwrite to compute it again."
        )
    elif what := now.changes_since(origin):
        log.warning("It was made before a change to %s, and nothing was computed now.", what)
    for caution in origin.cautions():
        log.warning("%s", caution)
    return True


def _first_manifest(shard: Shard, layout: Layout, origin: Origin, generation: int = 0) -> Manifest:
    code = hashed(sorted((name, sorted(digests)) for name, digests in origin.code.items()))[:12]
    stamp = f"{fingerprint(layout.scenario)} {code} {layout.block_cells} {layout.block_replicates}"
    return Manifest(shard, layout, f"{stamp} {layout.current_replicates}", origin, generation=generation)


def _joining(norm: Manifest, shard: Shard, layout: Layout, origin: Origin) -> Manifest:
    """Blocks stay as they were first laid out."""
    kept = dataclasses.replace(norm.layout, scenario=layout.scenario)
    return Manifest(shard, kept, norm.stamp, origin, generation=norm.generation)


def _afresh(parts: Parts, claim: Claim, shard: Shard, layout: Layout, origin: Origin) -> Manifest:
    """Other shards of the very same sweep keep their work, so that a whole job array can say --overwrite."""
    earlier = parts.manifests() if shard.total > 1 else []
    alike = [
        manifest
        for manifest in earlier
        if not differences(manifest.layout.scenario, layout.scenario)
        and manifest.origin.code == origin.code
        and not manifest.generation
        and (manifest.afresh or not manifest.replaces)
    ]
    if not alike:
        claim.require_alone()
        parts.clear()
        return _first_manifest(shard, layout, origin)
    manifest = _joining(usual(alike), shard, layout, origin)
    for other in earlier:
        if other.stamp != manifest.stamp:
            parts.drop_manifest(other)
    for block in shard.share(manifest.layout):
        parts.part(manifest, block).path.unlink(missing_ok=True)
    return manifest


def _carrying_on(
    parts: Parts, claim: Claim, shard: Shard, layout: Layout, origin: Origin, wishes: Wishes, on_file: bool
) -> Manifest:
    earlier = parts.manifests()
    for there in {manifest.stamp: manifest.layout.scenario for manifest in earlier}.values():
        _require_settings(parts.folder if parts.out.exists() else parts.out, there, layout.scenario, wishes)
    norm = usual(earlier) if earlier else None
    before = [manifest.origin for manifest in earlier if norm and manifest.stamp == norm.stamp]
    if norm and origin.changes_since(combined(before)) and not parts.has_blocks():  # as when a rule failed at once
        claim.require_alone()
        parts.clear()
        norm, before = None, []
    if on_file:
        with FinishedResults(parts.out) as file:
            before.append(file.origin)
    if before:
        _require_code(parts.out, combined(before), origin, wishes)
    whole = combined([origin, *before])
    for caution in whole.cautions():
        log.warning("%s", caution)
    if norm and not differences(norm.layout.scenario, layout.scenario):
        return _joining(norm, shard, layout, whole)
    if norm:
        claim.require_alone()
    return _first_manifest(shard, layout, whole, norm.generation + 1 if norm else 0)


def enlist(parts: Parts, claim: Claim, shard: Shard, layout: Layout, origin: Origin, wishes: Wishes) -> Manifest:
    """Join the unfinished sweep in `parts`, or start a new one. The caller has asked `is_finished`."""
    replaces = parts.identity()
    afresh = wishes.overwrite or any(manifest.afresh for manifest in parts.successors())
    if wishes.overwrite:
        manifest = _afresh(parts, claim, shard, layout, origin)
    else:
        manifest = _carrying_on(parts, claim, shard, layout, origin, wishes, bool(replaces) and not afresh)
    if shard.total == 1:
        parts.remove("*.draft")
    parts.write_manifest(manifest := dataclasses.replace(manifest, replaces=replaces, afresh=afresh))
    return manifest


def remaining(parts: Parts, manifest: Manifest) -> list[Block]:
    """The shard's blocks that have yet to be computed, or computed again."""
    blocks = manifest.shard.share(manifest.layout)
    missing = parts.missing(manifest, blocks)
    if damaged := sum(parts.part(manifest, block).path.exists() for block in missing):
        log.warning("Recomputing %d damaged part%s.", damaged, "s" * (damaged > 1))
    if len(missing) < len(blocks):
        log.info("Carrying on: %d of %d blocks are finished.", len(blocks) - len(missing), len(blocks))
    return missing
