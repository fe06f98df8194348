"""The large calibration study, and the time to build the book."""

import multiprocessing
import resource
import subprocess
from concurrent.futures import ProcessPoolExecutor

import numba

from assess.stocks import calibration
from benchmarks.timing import Rows, timed

REPLICATES, SEEDS = 300, 40


def calibrate() -> Rows:
    fresh = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(
        mp_context=fresh, initializer=numba.set_num_threads, initargs=(1,)
    ) as pool:
        for sampler in calibration.SAMPLERS:
            ranks = calibration.ranks(sampler, REPLICATES, seed=1000, executor=pool)
            for measure, value in calibration.uniformity(ranks).items():
                yield "calibration", sampler, str(measure), value
            if "broken" not in sampler:
                ratios = calibration.spread_over_error(sampler, SEEDS, seed=1000, executor=pool)
                for statistic, value in ratios.items():
                    yield "spread over error", sampler, str(statistic), value


def book() -> Rows:
    yield "make book", "ours", "seconds", timed(subprocess.run, ["make", "book"], check=True)[1]
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    yield "make book", "ours", "largest process, MB", peak / 1024
