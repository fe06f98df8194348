"""Carry a named tuple of arrays and numbers in a single array, and restore it in compiled code.

NUTS is compiled once for all models, so every model's data must reach it as the same type: one 2-D
array of floats. A model calls :func:`pack` in Python. Its log density then gets the named tuple
back, without copying, from a function that :func:`unpacker` made.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from assess._numerics.arrays import Array, floats
from assess._numerics.compiling import helper, untyped_intrinsic

_READERS: dict[Any, str] = {
    Array: "_uncounted(packed)[0, int(packed[0, {i}]) : int(packed[0, {i} + 1])]",
    float: "packed[0, int(packed[0, {i}])]",
    int: "int(packed[0, int(packed[0, {i}])])",
    bool: "packed[0, int(packed[0, {i}])] != 0.0",
}
"""For each type of field, the expression that reads field number i of a packed array."""


def pack(fields: Iterable[Any]) -> Array:
    """The fields of a named tuple, flattened into one row of floats, of shape (1, length).

    The row begins with the position at which each field starts, and that at which the last ends.
    The fields' values follow.
    """
    values = [np.ravel(value) for value in fields]
    positions = np.cumsum([len(values) + 1, *map(len, values)])
    return floats(np.concatenate([positions, *values]))[None]


def unpacker(kind: Any, **record_types: np.dtype) -> Any:
    """Make the compiled inverse of :func:`pack`, for one class of named tuple.

    numba cannot build a tuple of mixed types in a loop. So the function's source is written out
    from the class's annotations, as ``dataclasses`` writes an ``__init__``.

    Parameters
    ----------
    kind
        The class. Each field is annotated as ``Array``, ``float``, ``int`` or ``bool``.
    **record_types
        The dtype of each field that is an array of records, and was packed as their floats.

    Returns
    -------
    callable
        ``unpack(packed)``, which gives a ``kind``. Its arrays are flat views of ``packed``, and
        must not outlive it.
    """
    fields = []
    for i, (name, annotation) in enumerate(kind.__annotations__.items()):
        field = _READERS[annotation].format(i=i)
        fields.append(f"{field}.view({name})" if name in record_types else field)
    # The module's name keeps the machine code of different unpackers under different symbols.
    scope = {"__name__": kind.__module__, "kind": kind, "_uncounted": _uncounted, **record_types}
    return helper(eval(f"lambda packed: kind({', '.join(fields)})", scope))


@untyped_intrinsic
def _uncounted(_: Any, array: Any) -> Any:
    """The same array with no owner, so that no time goes on counting references to its views."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        """Emit the machine code: the array's own header, with its owner set to null."""
        view = context.make_array(array)(context, builder, arguments[0])
        view.meminfo = view.meminfo.type(None)
        return view._getvalue()

    return array(array), generate
