"""Run the Python file that ``--model`` names, and take the user's model from it."""

import ast
import difflib
import inspect
import sys
import traceback
from pathlib import Path
from types import ModuleType
from typing import Any

from assess.errors import FitWarning, InputError, warn
from assess.models import SurplusProduction
from assess.models.base import Dynamics


def read_model(path: Path) -> Dynamics:
    """The file's ``model``; or else its ``growth``, with its ``capacity`` if it has one."""
    if not path.is_file():
        raise InputError(f"--model: there is no file {path}.")
    sys.path.insert(0, folder := str(path.resolve().parent))  # as for a script
    try:
        names = _run(path)
        if isinstance(model := names.get("model"), Dynamics):
            return model
        if "growth" in names:
            _warn_of_unused_capacity(path, names)
            return SurplusProduction(names["growth"], names.get("capacity"))
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == str(path)]
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        raise InputError(f"{path}{''.join(lines[-1:])}: {kind}{error}") from error
    finally:
        sys.path.remove(folder)
    raise InputError(f"{path} must define a function named growth, or an assess.Model named model.")


def _run(path: Path) -> dict[str, Any]:
    """Run the file as a module that stays imported, as numba's cache needs. Returns its names."""
    is_free = path.stem.isidentifier() and path.stem not in {*sys.modules, *sys.stdlib_module_names}
    name = path.stem if is_free else "own_model"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    return vars(module)


def _warn_of_unused_capacity(path: Path, names: dict[str, Any]) -> None:
    """Warn of a function that looks like a yearly capacity, and that the file never refers to."""
    used = {node.id for node in ast.walk(ast.parse(path.read_bytes())) if type(node) is ast.Name}
    for name in sorted(names.keys() - {*used, "growth", "capacity"}):
        function = getattr(names[name], "py_func", names[name])
        if inspect.isfunction(function):
            takes_year_and_k = {"year", "k"} <= inspect.signature(function).parameters.keys()
            is_misspelt = difflib.get_close_matches(name, ["capacity"], 1, 0.8)
            if takes_year_and_k or is_misspelt or "capacity" in name.lower():
                finding = f"{path}: {name} is not used."
                warn(FitWarning(finding, "Name it capacity, if it gives each year's K."))
