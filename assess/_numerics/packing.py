"""Several arrays carried as one, for compiled code that is called through a fixed signature.

NUTS is compiled once, so every model's data reach it as a single 2-D array. A model packs a named
tuple in Python, and rebuilds the tuple from :func:`field` views when it is called.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from assess._numerics.arrays import Array, floats
from assess._numerics.compiling import helper, inline, untyped_intrinsic


def pack(fields: Iterable[Any]) -> Array:
    """One row: the position at which each field starts and the last ends, then their values."""
    values = [np.ravel(value) for value in fields]
    positions = np.cumsum([len(values) + 1, *map(len, values)])
    return floats(np.concatenate([positions, *values]))[None]


@helper
def extent(packed: Array, index: int) -> slice:
    """Where one field lies in the row. Helpers need this, as they cannot be handed a view."""
    return slice(int(packed[0, index]), int(packed[0, index + 1]))


@helper
def scalar(packed: Array, index: int) -> float:
    """A field that is one number."""
    return packed[0, int(packed[0, index])]


@untyped_intrinsic
def _uncounted(_: Any, array: Any) -> Any:
    """The same array with no owner, so that no time goes on counting references to its views."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        view = context.make_array(array)(context, builder, arguments[0])
        view.meminfo = view.meminfo.type(None)
        return view._getvalue()

    return array(array), generate


@inline
def field(packed: Array, index: int) -> Array:
    """A flat view of one field. It must not outlive ``packed``."""
    return _uncounted(packed)[0, extent(packed, index)]
