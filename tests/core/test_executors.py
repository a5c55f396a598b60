"""Work that runs elsewhere gives the same bits as work that runs here."""

import functools
import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
import scipy
from distributed import Client, LocalCluster

import fastsel
from fastsel.core.running import Runner
from sample_models import COSTS, MODELS, assert_same_selection, noisy

pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")

HISTORY = np.random.default_rng(0).poisson(4, (3, 30))
LINE = fastsel.NormalModel(np.arange(5000) / 100, 1)  # too large to go with every task


def cluster():
    here = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    return LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", **here)


@pytest.fixture(scope="module")
def client():
    with cluster() as local, Client(local, set_as_default=False) as client:
        yield client


@pytest.fixture(scope="module", params=["dask", "spawn", "fork", "threads"])
def executor(request):
    if request.param == "dask":
        yield request.getfixturevalue("client").get_executor()
    elif request.param == "threads":
        with ThreadPoolExecutor(3) as pool:
            yield pool
    else:
        fastsel.simulate(MODELS["period"](), 5000, workers=2)  # so the fork comes after first use
        with ProcessPoolExecutor(2, multiprocessing.get_context(request.param)) as pool:
            yield pool


def numbers_of(result):
    if isinstance(result, np.ndarray):
        return result.tobytes()
    return result.to_frame().to_csv(float_format="%r")


CALLS = {
    "simulate": lambda **run: fastsel.simulate(MODELS["flow line"](), 300, **run),
    "measure": lambda **run: fastsel.measure(MODELS["compound"](), 100, crn=True, **run),
    "select": lambda **run: fastsel.select(MODELS["period"](), 2, budget=500, crn=True, **run),
    "large model": lambda **run: fastsel.select(LINE, 3, budget=70_000, **run),
    "closure": lambda **run: fastsel.select(
        fastsel.FunctionModel(lambda x, rng: rng.normal(x), range(4)), budget=150, **run
    ),
    "ordinal": lambda **run: fastsel.select_ordinal(LINE, 2, subset=20, budget=1000, **run),
    "guaranteed": lambda **run: fastsel.select_guaranteed(MODELS["normal"](), tolerance=2, **run),
    "evaluate": lambda **run: fastsel.evaluate(
        MODELS["normal"](), 2, truth=np.arange(5) / 4, budgets=[150], runs=40, **run
    ),
    "saa_rq": lambda **run: fastsel.saa_rq(
        HISTORY, fastsel.Costs(20, 1), lead_time=2, ready_rate=0.9, **run
    ),
    "backtest": lambda **run: fastsel.backtest(
        HISTORY, scipy.stats.poisson(4), COSTS, method="champion", paths=20, **run
    ),
}


@pytest.mark.parametrize("name", CALLS)
def test_every_call_is_the_same_to_the_bit(executor, name):
    call = functools.partial(CALLS[name], rng=1)
    assert numbers_of(call(executor=executor)) == numbers_of(call(workers=1))


def test_a_remote_failure_names_its_address_and_keeps_the_work(executor):
    model = fastsel.FunctionModel(lambda x, rng: 1 / x, [1, 2, 0])
    with pytest.raises(fastsel.SimulationError, match=r"design 2 \(0\), replication 0") as caught:
        fastsel.select(model, budget=100, executor=executor)
    assert caught.value.selection.stopped_by == "error"


def test_a_killed_worker_changes_nothing(tmp_path):
    mark, driver = tmp_path / "killed", os.getpid()

    def dies_once(design, rng):
        output = design + rng.standard_normal()
        if output > 2.2 and os.getpid() != driver and not mark.exists():
            mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return output

    # So many designs that the worker's successor must ask for the model again.
    model = fastsel.FunctionModel(dies_once, np.arange(3000) / 1e4)
    settings = {"m": 2, "initial": 2, "budget": 8000, "rng": 1}
    with cluster() as local, Client(local, set_as_default=False) as client:
        remote = fastsel.select(model, executor=client.get_executor(), **settings)
    assert mark.exists()
    assert_same_selection(remote, fastsel.select(model, **settings))


class Recording(ProcessPoolExecutor):
    def __init__(self):
        super().__init__(2, multiprocessing.get_context("fork"))
        self.payloads = []

    def submit(self, function, *arguments):
        self.payloads.append(sum(len(each) for each in arguments if isinstance(each, bytes)))
        return super().submit(function, *arguments)


def test_a_large_model_is_not_sent_with_every_task():
    with Recording() as pool:
        fastsel.select(LINE, 3, budget=60_000, increment=100, rng=1, executor=pool)
    assert len(pool.payloads) > 100
    assert 1 <= np.count_nonzero(pool.payloads) <= 8


def test_tasks_in_flight_are_bounded():
    taken = []
    with Runner(None, workers=2) as runner:
        tasks = (taken.append(task) or task for task in range(1000))
        ahead = [len(taken) - task for task in runner.map(lambda _, task: task, tasks)]
    assert len(ahead) == 1000
    assert max(ahead) <= 6


def test_a_slow_simulator_keeps_every_worker_busy():
    together, lock, running = [], threading.Lock(), []

    def slow(design, rng):
        with lock:
            running.append(design)
            together.append(len(running))
        time.sleep(0.05)
        running.pop()
        return noisy(design, rng)

    with ThreadPoolExecutor(16) as pool:
        fastsel.simulate(fastsel.FunctionModel(slow, [0, 1]), 32, executor=pool)
    assert max(together) == 16


def test_what_cannot_be_sent_is_named(client):
    lock = threading.Lock()
    model = fastsel.FunctionModel(lambda design, rng: lock.locked(), [0])
    with pytest.raises(TypeError, match="cannot be pickled"):
        fastsel.simulate(model, 1, executor=client.get_executor())
    with pytest.raises(TypeError, match=r"pass client\.get_executor\(\)"):
        fastsel.simulate(LINE, 1, executor=client)
