"""One finished block on disk."""

import io
import json
import math
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ibm.store.layout import BlockResult
from ibm.tools.disk import replacing
from ibm.tools.errors import StorageError


class Part(NamedTuple):
    """The .npz file of one block: its stamp, the shape of each variable, and all their values in one flat array."""

    path: Path
    stamp: str
    """The sweep's stamp and the block's number. A file with another stamp is not loaded."""

    def save(self, result: BlockResult) -> None:
        with replacing(self.path) as draft, draft.open("wb") as file:
            shapes = [{name: values.shape for name, values in span.items()} for span in vars(result).values()]
            flat = np.concatenate([values for span in vars(result).values() for values in span.values()], axis=None)
            np.savez(file, stamp=self.stamp, shapes=json.dumps(shapes).encode(), values=flat)

    def load(self, variables: Sequence[str]) -> BlockResult | None:
        """Return the saved result, or None if the file is missing, is damaged or has another stamp.

        `variables` names the arrays in a part of format 1, which stacks them without their names.
        """
        try:
            with zipfile.ZipFile(self.path) as archive:  # a member's checksum is verified only if it is read whole
                part = {name[:-4]: np.load(io.BytesIO(archive.read(name))) for name in archive.namelist()}
            if str(part["stamp"]) != self.stamp:
                return None
            if "series" in part:
                stacks = part["series"], part["history"]
                return BlockResult(
                    *(dict(zip(variables, stack, strict=True)) if stack.size else {} for stack in stacks)
                )
            shapes = json.loads(part["shapes"].item())
            ends = np.cumsum([math.prod(shape) for span in shapes for shape in span.values()])
            pieces = iter(np.split(part["values"], ends))
            return BlockResult(*({name: next(pieces).reshape(size) for name, size in span.items()} for span in shapes))
        except PermissionError:
            raise StorageError(f"{self.path}: you may not read it") from None
        except MemoryError:
            raise
        except Exception:  # a damaged zip can raise nearly anything
            return None
