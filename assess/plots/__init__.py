"""One family of figures. Each function returns a matplotlib figure."""

from assess.plots.posteriors import densities, forest
from assess.plots.years import catches, fits, trajectories

__all__ = ["catches", "densities", "fits", "forest", "trajectories"]
