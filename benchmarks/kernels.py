"""Model runs a second against plain versions, and how time and memory grow."""

import os
import subprocess
import sys
import tempfile
import tracemalloc
from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np

import assess
from assess._numerics.arrays import Array, Draws, floats
from assess.models import bowhead
from assess.models.base import Forcing
from assess.models.plain import baleen, leslie, logistic
from assess.models.plain import bowhead as plain_bowhead
from assess_papers import punt_butterworth2002, raftery1995, wade2002
from benchmarks import loops
from benchmarks.timing import Rows, one_core, timed

DRAWS, ROUNDS = 2048, 5
Contest = dict[str, Callable[[], Array]]


def _in_numpy(kind: str, life: Draws, k: Array, catch: Array) -> Callable[[], Array]:
    """The chapters' own code. Its starting ages are found beforehand, and so are not timed."""
    if kind == "logistic":
        return lambda: logistic.project(life["r_max"], life["z"], k, k, catch.sum(1))[-1]
    if kind == "leslie":
        ages = leslie.starting_ages(life, k, k)
        return lambda: leslie.project(life, k, ages, catch)[-1]
    whales = baleen.start(life, k, np.zeros_like(k))
    return lambda: baleen.project(life, k, whales, catch)[0, -1]


def _stock(case: assess.Stock, names: str, kind: str, years: int) -> Contest:
    draws = case.with_priors(k=assess.Uniform(40_000, 70_000)).prior.sample(
        DRAWS, np.random.default_rng(0)
    )
    life, catch = case.model.life_history(draws), np.full((years, 2), 20.0)
    arguments = *(life[name] for name in names.split()), draws["k"], catch
    run = partial(
        case.model.project, life, draws["k"], None, Forcing(catch[None]), np.array([years])
    )
    return {
        "ours": lambda: run().total[0],
        "NumPy": _in_numpy(kind, life, draws["k"], catch),
        "scalar loop": partial(getattr(loops, f"{kind}_loop"), *arguments),
    }


def _bowhead() -> Contest:
    case = raftery1995.Bowhead(p0=assess.Uniform(40_000, 60_000))
    life, (catch, part) = case.life(case.prior.sample(DRAWS, np.random.default_rng(0))), case.hunt
    inputs = floats([life[name] for name in ("p0", "s0", "s", "a", "m", "w", "f0", "f_max", "z")])
    return {
        "ours": lambda: bowhead.project(life, catch, part, np.array([142]))[0][0, 0],
        "NumPy": lambda: deque(plain_bowhead.project(life, catch[:143], part[:143]), 1)[0].sum(0),
        "scalar loop": partial(loops.bowhead_loop, inputs, catch[:142], part[:142]),
    }


CONTESTS: dict[str, Callable[[], Contest]] = {
    "logistic": lambda: _stock(wade2002.cases()["logistic"], "r_max z", "logistic", 29),
    "Leslie": lambda: _stock(wade2002.cases()["leslie"], "f0 f_max z asm s s_j", "leslie", 29),
    "BALEEN II": lambda: _stock(
        punt_butterworth2002.cases()["base"], "resilience z asm s s_c f0", "baleen", 396
    ),
    "bowhead": _bowhead,
}


def _fastest(contest: Contest) -> dict[str, float]:
    """Methods take turns, so that a busy machine slows them alike."""
    times = [[timed(run)[1] for run in contest.values()] for _ in range(ROUNDS)]
    return dict(zip(contest, np.min(times, 0), strict=True))


def _compile_seconds(work: str) -> float:
    code = (
        f"from benchmarks.kernels import *; print(timed(lambda: CONTESTS[{work!r}]()['ours']())[1])"
    )
    with tempfile.TemporaryDirectory() as empty:
        env = os.environ | {"NUMBA_CACHE_DIR": empty}
        return float(subprocess.check_output([sys.executable, "-c", code], env=env))


def speed() -> Rows:
    with one_core():
        for work, make in CONTESTS.items():
            contest = make()
            ours, *peers = (run() for run in contest.values())
            for peer in peers:  # not every draw: an unstable stock magnifies rounding
                if not np.isclose(ours, peer, rtol=1e-6).mean() > 0.95:
                    raise RuntimeError(f"The {work} versions disagree, so they cannot be compared.")
            for method, seconds in _fastest(contest).items():
                yield work, method, "per second", DRAWS / seconds
            yield work, "ours", "compile seconds", _compile_seconds(work)


def scaling() -> Rows:
    case = wade2002.cases()["logistic_cv"]
    with one_core():
        runs = {str(n): partial(assess.sir, case, n, seed=1) for n in (400_000, 4_000_000)}
        small, large = _fastest(runs).values()
        yield "ten times the draws (SIR)", "ours", "time ratio", large / small
        peaks = []
        for run in runs.values():
            tracemalloc.start()
            run()
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
        yield "ten times the draws (SIR)", "ours", "memory ratio", peaks[1] / peaks[0]
        for kind, names, stock in (
            ("logistic", "r_max z", case),
            ("leslie", "s", wade2002.cases()["leslie"]),
            ("baleen", "s", punt_butterworth2002.cases()["base"]),
        ):
            short, long = _fastest(
                {str(n): _stock(stock, names, kind, n)["ours"] for n in (40, 400)}
            ).values()
            yield (
                f"ten times the years ({type(stock.model).__name__})",
                "ours",
                "time ratio",
                long / short,
            )
