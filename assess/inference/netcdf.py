"""The saved form of a posterior: netCDF-4 that ArviZ opens.

Group ``weighted`` holds the exact draws and weights, and the root's ``record`` attribute holds
everything else as JSON. The other groups hold equally weighted draws, for ArviZ. Format 2 has
what format 1 had, and adds the posterior's origin, pointwise likelihoods and a checksum.
The checksum is of the whole file, and follows its end, where other readers do not look.
"""

import hashlib
import io
import json
import os
import re
import time
from collections.abc import Collection
from glob import escape
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from assess._numerics.arrays import Array, Draws
from assess.version import __version__

FORMAT_VERSION = 2
_BY_CHAIN = ("chain", "draw")
_YEARLY = re.compile(r"([^\[]+)\[(-?\d+)\]")
_SEAL = b"\nassess sha256: "
_ABANDONED_AFTER = 3600  # seconds; no save takes this long


class Saved(NamedTuple):
    """The contents of a file."""

    draws: Draws
    weights: Array
    record: dict[str, Any]
    pointwise: pd.DataFrame | None
    """The log-likelihood of each observation (rows) in each of the equally weighted draws."""


def write(
    path: str | os.PathLike[str], saved: Saved, index: Array, divergent: Array | None
) -> None:
    """Save a posterior.

    Parameters
    ----------
    path
        The file, which is replaced only on success.
    saved
        Its contents.
    index
        The row numbers of the equally weighted draws for ArviZ, shape (chains, draws).
    divergent
        For Markov chains, 1 for each of ``saved.draws`` whose trajectory diverged. Otherwise None.
    """
    import xarray as xr  # slow to import, and few runs save

    exact = {
        "values": (("sample", "quantity"), np.column_stack(list(saved.draws.values()))),
        "weight": ("sample", saved.weights),
    }
    groups = {"weighted": xr.Dataset(exact, coords={"quantity": list(saved.draws)})}
    by_chain = {name: np.arange(size) for name, size in zip(_BY_CHAIN, index.shape, strict=True)}
    variables, years = _variables(saved.draws, index)
    groups["posterior"] = xr.Dataset(variables, by_chain | years)
    if divergent is not None:
        diverging = _BY_CHAIN, divergent[index] > 0
        groups["sample_stats"] = xr.Dataset({"diverging": diverging}, by_chain)
    if saved.pointwise is not None:
        values = saved.pointwise.to_numpy().T.reshape(*index.shape, -1)
        axes = by_chain | {"survey": list(saved.pointwise.index)}
        groups["log_likelihood"] = xr.Dataset({"abundance": (tuple(axes), values)}, axes)
    for group in groups.values():
        group.attrs = {"inference_library": "assess", "inference_library_version": __version__}
    tree = xr.DataTree.from_dict(groups)
    tree.attrs = {
        "format_version": FORMAT_VERSION,
        "assess_version": __version__,
        "record": json.dumps(saved.record, default=lambda value: value.item()),
    }
    _replace(Path(path), tree)


def read(path: str | os.PathLike[str]) -> Saved:
    """Read a posterior that any release saved. A damaged or newer file is a ValueError."""
    import xarray as xr

    if not Path(path).is_file():
        raise FileNotFoundError(f"No such file: {path}")
    file = Path(path).read_bytes()
    content, is_sealed, checksum = file.rpartition(_SEAL)
    try:
        # This comes first, because HDF5 can loop for ever on a damaged file.
        if is_sealed and checksum != _checksum(content):
            raise ValueError("It does not match its checksum.")
        with xr.open_datatree(path, engine="h5netcdf") as tree:
            version = int(tree.attrs["format_version"])
            if version == FORMAT_VERSION and not is_sealed:
                raise ValueError("Its checksum is missing.")
            if version <= FORMAT_VERSION:
                return _contents(tree)
    except MemoryError:
        raise
    except Exception as error:  # damaged HDF5 can raise almost anything
        raise ValueError(
            f"{path} is not a posterior saved by assess, or is damaged or edited. "
            "Use a backup, or fit again."
        ) from error
    raise ValueError(f"{path} has format {version}: upgrade assess to read it.")


def _contents(tree: Any) -> Saved:
    """What was saved, from the groups of an open file."""
    exact = tree["weighted"]
    weights = exact["weight"].to_numpy()
    if not abs(weights.sum() - 1) < 1e-9:  # all the check that format 1 allows
        raise ValueError("Its weights do not add up to 1.")
    columns = np.ascontiguousarray(exact["values"].to_numpy().T)
    draws = dict(zip(map(str, exact["quantity"].to_numpy()), columns, strict=True))
    pointwise = None
    if "log_likelihood" in tree:
        values = tree["log_likelihood/abundance"]
        surveys = values["survey"].to_numpy()
        pointwise = pd.DataFrame(values.to_numpy().reshape(-1, len(surveys)).T, surveys)
    return Saved(draws, weights, json.loads(tree.attrs["record"]), pointwise)


def _variables(draws: Draws, index: Array) -> tuple[dict[str, Any], dict[str, list[int]]]:
    """The draws of ``index`` as ArviZ's variables, and the years of each yearly dimension.

    A series such as ``shock[1970]``, ``shock[1971]`` becomes one variable. Series that have the
    same years share a dimension.
    """
    series: dict[str, dict[int, Array]] = {}
    variables: dict[str, Any] = {}
    for name, values in draws.items():
        if yearly := _YEARLY.fullmatch(name):
            series.setdefault(yearly[1], {})[int(yearly[2])] = values[index]
        elif not name.startswith("["):
            others = {*variables, *draws} - {name}
            variables[_unused_name(name, others)] = (_BY_CHAIN, values[index])

    years: dict[str, list[int]] = {}
    for name, by_year in series.items():
        dimension = next((known for known in years if years[known] == list(by_year)), None)
        dimension = dimension or _unused_name("year", {*variables, *years, *series})
        years[dimension] = list(by_year)
        values = np.stack(list(by_year.values()), axis=-1)
        variables[_unused_name(name, {*variables, *years})] = ((*_BY_CHAIN, dimension), values)
    return variables, years


def _unused_name(name: str, taken: Collection[str]) -> str:
    """A name that netCDF accepts, with underscores added until it is not one that is ``taken``."""
    name = name.replace("/", "_")  # netCDF reads a slash as a path
    while name in taken or name in _BY_CHAIN:
        name += "_"
    return name


def _checksum(content: bytes) -> bytes:
    """The digest that follows the end of a file, by which damage is detected."""
    return hashlib.sha256(content).hexdigest().encode()


def _replace(path: Path, tree: Any) -> None:
    """Write a file and its checksum aside, then rename it, so that a failure leaves any old one.

    What a killed process left aside long ago is deleted.
    """
    for leftover in path.parent.glob(f".{escape(path.name)}.*.partial"):
        if time.time() - leftover.stat().st_mtime > _ABANDONED_AFTER:
            leftover.unlink(missing_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    file = io.BytesIO()  # HDF5 crashes the process if a write to disk fails
    tree.to_netcdf(file, engine="h5netcdf")
    content = file.getvalue()
    try:
        partial.write_bytes(content + _SEAL + _checksum(content))
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
