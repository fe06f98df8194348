"""Population dynamics: how a stock changes from year to year. They know no data set or sampler.

==================================  ===============================================================
``base``                            the interface that a stock's model has
``plain/``                          each model in plain NumPy, which is the place to start
``logistic``                        the simplest compiled model
``leslie``, ``baleen``              the compiled models with ages and sexes
``bowhead``, ``albatross/``         two papers' own models, which do not have that interface
``shared_loops``, ``equilibrium``   the loops and the solvers that the compiled models share
``user_*``                          models that are made of a user's functions
==================================  ===============================================================
"""

from typing import Any

from assess.models.baleen import Baleen2
from assess.models.leslie import Leslie
from assess.models.logistic import Logistic
from assess.models.user_growth import SurplusProduction
from assess.models.user_structured import Model

BUILT_IN: dict[str, Any] = {"logistic": Logistic, "leslie": Leslie, "baleen2": Baleen2}
"""The compiled models, under the names that a stock file uses."""

__all__ = ["Baleen2", "Leslie", "Logistic", "Model", "SurplusProduction"]
