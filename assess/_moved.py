"""Where the modules of earlier releases went. Importing an old path finds its names there."""

import importlib.util
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

RENAMED = {"papers": "assess_papers", "notebook": "assess_papers.notebook"}
"""These old paths, and those below them, give the very modules that have the new ones."""
MOVED = {
    "calibration": ["stocks.calibration"],
    "inference.trouble": ["errors"],
    "labels": ["plots.labels"],
    "papers.okamura2007.claims": ["papers.okamura2007.scoring"],
    "papers.okamura2007.gaps": ["papers.okamura2007.missing_counts"],
    "papers.okamura2007.unknowns": ["papers.okamura2007.density_check"],
    "papers.wade2002.claims": ["papers.wade2002.running_text"],
    "plots.priors": ["plots.prior_table"],
    "samplers": ["inference.samplers"],
    "samplers.emulation": ["inference.samplers.emulation"],
    "scorecard": ["papers.scorecard"],
    "stocks.pairing": ["stocks.forcing"],
    "stocks.residuals": ["stocks.diagnostics.residual_tests"],
    "tables": ["plots.tables"],
}
"""For each old path that a release promised, the modules that now hold its names."""


def _new_path(old: str) -> str | None:
    """The present name of a module in a renamed package; None for any other."""
    first, dot, rest = old.partition(".")
    return RENAMED[first] + dot + rest if first in RENAMED else None


class _Forwarder(MetaPathFinder, Loader):
    """Gives a renamed module itself, or makes one that holds its successors' public names."""

    def find_spec(self, fullname: str, path: Any, target: Any = None) -> ModuleSpec | None:
        """Python asks this of every import. It claims the old paths, and None declines the rest."""
        package, _, old = fullname.partition(".")
        if package != "assess":
            return None
        if old in MOVED or ((new := _new_path(old)) and importlib.util.find_spec(new)):
            return ModuleSpec(fullname, self, is_package=old == "samplers")
        return None

    def exec_module(self, module: ModuleType) -> None:
        """Fill the empty module that Python made for an old path."""
        old = module.__name__.removeprefix("assess.")
        if old not in MOVED:
            sys.modules[module.__name__] = importlib.import_module(str(_new_path(old)))
        for new in MOVED.get(old, ()):
            names = vars(importlib.import_module(f"assess.{new}"))
            vars(module).update({name: names[name] for name in names if not name.startswith("_")})


def forward_old_paths() -> None:
    """Install the import hook that keeps the old paths working."""
    # It goes ahead of Python's own finders, which would load a renamed package a second time.
    sys.meta_path.insert(0, _Forwarder())


def old_attribute(name: str, package: str = "assess") -> ModuleType:
    """``assess.tables`` and the like, after a plain import of their package."""
    path = f"{package}.{name}"
    if path.removeprefix("assess.") not in (*MOVED, *RENAMED):
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    return importlib.import_module(path)
