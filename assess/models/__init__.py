"""Population dynamics: numba kernels on plain arrays. They know no prior, data set or sampler."""

from assess.models.baleen import Baleen2
from assess.models.leslie import Leslie
from assess.models.logistic import Logistic

__all__ = ["Baleen2", "Leslie", "Logistic"]
