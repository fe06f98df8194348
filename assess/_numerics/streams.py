"""Random streams. One seed serves a whole analysis, and each use of it draws from its own."""

from enum import IntEnum, unique

import numpy as np


@unique
class Stream(IntEnum):
    """What the numbers are for. Changing a value changes every seeded result that uses it.

    The numbers that are missing here belong to the book.
    """

    SIR_DRAWS = 0
    SIR_RESAMPLE = 1
    PRIOR_DRAWS = 2
    EMULATED_SIR = 3
    SMC_POPULATION = 4
    NUTS_CHAIN = 9
    PILOT = 13
    STARTING_POINT = 14
    FUTURE_SHOCKS = 15
    REPEAT_SURVEYS = 16
    SIMULATED_STOCK = 17
    UNMET_PARAMETERS = 18
    FUTURE_DIE_OFFS = 19
    SOUND_RESIDUALS = 20
    FUTURE_SURVEYS = 21


def stream(seed: int, purpose: IntEnum, *part: int) -> np.random.Generator:
    """A random generator that is independent of those for every other purpose and part.

    Parameters
    ----------
    seed
        The analysis's seed.
    purpose
        What the numbers are for: a member of :class:`Stream`, or of the book's own list.
    *part
        The number of the chunk, chain or repeat. With a generator each, their results do not depend
        on which thread runs first.
    """
    sequence = np.random.SeedSequence(seed, spawn_key=(int(purpose), *part))
    return np.random.Generator(np.random.SFC64(sequence))
