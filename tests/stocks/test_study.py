import multiprocessing
import os
import pickle
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numba
import pytest
from distributed import Client, LocalCluster

import assess
from assess._numerics.threads import thread_map
from assess.errors import DivergenceWarning, collecting_warnings, warn
from assess.stocks import calibration
from assess_papers import wade2002

BASE = wade2002.cases()["logistic_cv"]
GRID = {most: BASE.with_priors(k=assess.Uniform(17_000, most)) for most in (40_000, 55_000, 70_000)}
QUICK = partial(assess.smc, ess=500, particles=200)


def same(first, second):
    assert list(first) == list(second)
    return all(first[key].to_frame().equals(second[key].to_frame()) for key in first)


@pytest.mark.slow
def test_a_process_pool_gives_the_serial_results():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert same(
            assess.study(GRID, QUICK, seed=1, executor=pool), assess.study(GRID, QUICK, seed=1)
        )


@pytest.mark.slow
def test_dask_gives_the_serial_results_when_a_worker_dies(tmp_path):
    mark = tmp_path / "killed"

    def die_once(case, seed, fit=QUICK):
        posterior = fit(case, seed=seed)
        if seed == 2 and not mark.exists():
            mark.touch()
            os._exit(1)
        return posterior

    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        remote = assess.study(GRID, die_once, seed=1, executor=client.get_executor())
    assert mark.exists()
    assert same(remote, assess.study(GRID, QUICK, seed=1))


def test_a_task_on_an_executor_keeps_to_its_own_thread():
    def threads_used(case, seed):
        return set(thread_map(lambda _: threading.get_ident(), range(8))) - {threading.get_ident()}

    assert numba.get_num_threads() > 1
    assert assess.study({"alone": None}, threads_used, seed=0)["alone"]
    with ThreadPoolExecutor(2) as pool:
        assert not assess.study({"a": None}, threads_used, seed=0, executor=pool)["a"]


def test_each_warning_comes_back_with_its_own_case():
    def run(draws, seed):
        time.sleep(0.05)
        return assess.sir(BASE, draws, seed=seed)

    cases = {"thin": 2000, "enough": 200_000, "thinner": 1000}
    with ThreadPoolExecutor(3) as pool, pytest.warns(assess.SamplerWarning) as caught:
        assess.study(cases, run, seed=0, executor=pool)
    assert [str(warning.message).split(":")[0] for warning in caught] == ["thin", "thinner"]


def test_a_warning_keeps_its_type_and_its_parts():
    def run(trouble, seed):
        warn(trouble)

    sent = pickle.loads(pickle.dumps(DivergenceWarning("3 diverged.", "Step finer.")))
    cases = {"typed": sent, "plain": assess.SamplerWarning("Just text.")}
    _, (typed, plain) = collecting_warnings(partial(assess.study, cases, run, seed=0))
    assert (type(typed), typed.finding, typed.remedy) == (
        DivergenceWarning,
        "typed: 3 diverged.",
        "Step finer.",
    )
    assert (type(plain), str(plain)) == (assess.SamplerWarning, "plain: Just text.")


@pytest.mark.slow
def test_calibration_passes_sir_and_fails_the_broken_one():
    assert calibration.uniformity(calibration.ranks("SIR", 60, seed=0))["p-value"] > 0.001
    assert calibration.uniformity(calibration.ranks("broken SIR", 150, seed=0))["p-value"] < 0.001
