"""Population dynamics: numba kernels, and users' functions. They know no data set or sampler."""

from assess.models.baleen import Baleen2
from assess.models.leslie import Leslie
from assess.models.logistic import Logistic
from assess.models.user_growth import SurplusProduction
from assess.models.user_structured import Model

__all__ = ["Baleen2", "Leslie", "Logistic", "Model", "SurplusProduction"]
