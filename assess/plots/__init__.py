"""One family of figures. Each function returns a matplotlib figure."""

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
