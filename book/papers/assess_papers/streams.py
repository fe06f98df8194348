"""The numbers of the papers' own random streams.

One seed gives an independent stream for each purpose. These numbers must differ from those in
``assess._numerics.streams``, and changing one changes the seeded results.
"""

from enum import IntEnum, unique


@unique
class Stream(IntEnum):
    """What each stream is used for."""

    BOWHEAD_PREMODEL = 6
    BOWHEAD_DEMOGRAPHY = 7
    BOWHEAD_SURVIVING_RUNS = 8
    ALBATROSS_FORECAST = 10
    ALBATROSS_COUNTS = 11
    ALBATROSS_SIMULATION = 12
