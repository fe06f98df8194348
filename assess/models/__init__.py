"""Population dynamics: numba kernels, and users' functions. They know no data set or sampler."""

from typing import Any

from assess.models.baleen import Baleen2
from assess.models.leslie import Leslie
from assess.models.logistic import Logistic
from assess.models.user_growth import SurplusProduction
from assess.models.user_structured import Model

BUILT_IN: dict[str, Any] = {"logistic": Logistic, "leslie": Leslie, "baleen2": Baleen2}
"""The compiled models, under the names that a stock file uses."""

__all__ = ["Baleen2", "Leslie", "Logistic", "Model", "SurplusProduction"]
