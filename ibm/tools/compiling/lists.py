"""Values that may differ between lanes, such as parameters, in a form that compiled code takes at little cost."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, TypeVar

from numba.typed import List

from ibm.tools.compiling.jit import compiled, formula, loop

T = TypeVar("T")


@loop
def _new_list(first: Any) -> Any:
    items = List()
    items.append(first)
    return items


@loop
def _append(items: Any, item: Any) -> None:
    items.append(item)


class LaneValues(tuple[T, ...]):
    """A value for each lane, or a single one for all lanes. All must have the same type in Numba."""

    @cached_property
    def typed(self) -> Sequence[T]:
        """The values as Numba's own list. That is built by cached kernels, as its methods compile in every process."""
        items, append = compiled(_new_list)(self[0]), compiled(_append) if len(self) > 1 else None
        for item in self[1:]:
            append(items, item)  # type: ignore[misc]
        return items


@formula
def of_lane(values: Sequence[T], lane: int) -> T:
    """One lane's value in `LaneValues.typed`."""
    return values[min(lane, len(values) - 1)]
