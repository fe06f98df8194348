"""The package's figures, in one style. Each function returns a matplotlib figure.

``marginals`` draws priors and posteriors, ``years`` trajectories and catches, ``assessment`` the
Kobe plot and residuals, ``intervals`` our results beside published ones, ``comparisons`` one method
beside another, and ``structure`` correlations. They share ``style`` and ``labels``. ``tables`` and
``prior_table`` make tables, and ``narrow`` redraws a figure for a phone.
"""

from assess.plots.assessment import kobe, residuals
from assess.plots.comparisons import lines, rank_curves, strips, traces
from assess.plots.intervals import forest, overlap
from assess.plots.marginals import densities, ridges
from assess.plots.structure import cluster_tree, dots, pairs
from assess.plots.years import catches, fits, spaghetti, trajectories

__all__ = [
    "catches",
    "cluster_tree",
    "densities",
    "dots",
    "fits",
    "forest",
    "kobe",
    "lines",
    "overlap",
    "pairs",
    "rank_curves",
    "residuals",
    "ridges",
    "spaghetti",
    "strips",
    "traces",
    "trajectories",
]
