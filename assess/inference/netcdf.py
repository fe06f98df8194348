"""The saved form of a posterior.

Format 1 is netCDF-4. Group ``posterior`` holds equally weighted draws by chain and draw, which is
what ArviZ expects. Group ``weighted`` holds the exact draws and weights. The root's ``record``
attribute holds everything else as JSON.
"""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from assess._numerics.arrays import Array
from assess.version import __version__

FORMAT_VERSION = 1
_RECORDED = ("sampler", "seed", "priors", "diagnostics", "log_evidence")


def write(
    path: str | os.PathLike[str], fields: Mapping[str, Any], index: Array, divergent: Array | None
) -> None:
    """``index`` picks the equally weighted draws, as (chains, draws)."""
    import xarray as xr  # slow to import, and few runs save

    draws, weights = fields["draws"], fields["weights"]
    shown = [name for name in draws if not name.startswith("[")]
    equal = xr.Dataset(
        {name.replace("/", "_"): (("chain", "draw"), draws[name][index]) for name in shown},
        coords={"chain": np.arange(index.shape[0]), "draw": np.arange(index.shape[1])},
    )
    exact = xr.Dataset(
        {
            "values": (("sample", "quantity"), np.column_stack(list(draws.values()))),
            "weight": ("sample", weights),
        },
        coords={"quantity": list(draws)},
    )
    record = json.dumps({name: fields[name] for name in _RECORDED}, default=lambda x: x.item())
    root = xr.Dataset(
        attrs={"format_version": FORMAT_VERSION, "assess_version": __version__, "record": record}
    )
    tree = xr.DataTree.from_dict({"/": root, "posterior": equal, "weighted": exact})
    if divergent is not None:
        flags = {"diverging": (("chain", "draw"), divergent[index] > 0)}
        tree["sample_stats"] = xr.DataTree(xr.Dataset(flags, equal.coords))
    partial = Path(path).with_name(f".{Path(path).name}.{os.getpid()}.partial")
    try:
        tree.to_netcdf(partial, engine="h5netcdf")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def read(path: str | os.PathLike[str]) -> dict[str, Any]:
    import xarray as xr

    if not Path(path).is_file():
        raise FileNotFoundError(f"No such file: {path}")
    try:
        with xr.open_datatree(path, engine="h5netcdf") as tree:
            version = tree.attrs["format_version"]
            if version > FORMAT_VERSION:
                raise ValueError(f"{path} has format {version}: upgrade assess to read it.")
            exact = tree["weighted"].to_dataset().load()
            record = json.loads(tree.attrs["record"])
    except (OSError, KeyError) as error:
        raise ValueError(f"{path} is not a posterior saved by assess, or is damaged.") from error
    columns = np.ascontiguousarray(exact["values"].to_numpy().T)
    draws = dict(zip(map(str, exact["quantity"].to_numpy()), columns, strict=True))
    return record | {"draws": draws, "weights": exact["weight"].to_numpy()}
