"""What a Dask cluster gives and costs: ``python -m benchmarks.checks.cluster``."""

import time

import numpy as np
from distributed import Client, LocalCluster

import fastsel
from fastsel.core.running import Runner

SLEEP, PROCESSES, THREADS = 0.02, 2, 16
CALLS = "simulate", "select", "select, increment=1600"


def sleeper(design, rng):
    time.sleep(SLEEP)
    return rng.normal(design)


def local_cluster(processes, threads):
    here = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    return LocalCluster(n_workers=processes, threads_per_worker=threads, host="127.0.0.1", **here)


def rates(client, replications):
    """Return the replications a second of each of CALLS."""
    model, run = fastsel.FunctionModel(sleeper, np.arange(32) / 8), client.get_executor()
    fastsel.simulate(model, 1, executor=run)  # the workers import and compile
    start = time.perf_counter()
    fastsel.simulate(model, replications // 32, executor=run, rng=1)
    simulating = replications / (time.perf_counter() - start)
    selections = [
        fastsel.select(model, 3, budget=replications, increment=increment, executor=run, rng=1)
        for increment in (None, 1600)
    ]
    return np.array([simulating, *(each.profile.replications_per_second for each in selections)])


def overheads(client, tasks=3000):
    """Print the cost of tasks and rounds that do next to nothing."""
    model, executor = fastsel.NormalModel([0, 1], 1), client.get_executor()
    with Runner(0, executor=executor) as runner:
        start, busy = time.perf_counter(), time.process_time()
        list(runner.map(max, range(tasks)))
        wall, busy = time.perf_counter() - start, time.process_time() - busy
    print(f"a task: {1e3 * wall / tasks:.2f} ms, {1e3 * busy / tasks:.2f} of driver and scheduler")
    fastsel.select(model, budget=200, increment=1, executor=executor)
    profile = fastsel.select(model, budget=320, increment=1, executor=executor).profile
    print(f"a round: {1e3 * profile.total / profile.rounds:.1f} ms")


if __name__ == "__main__":
    with local_cluster(1, 1) as cluster, Client(cluster) as client:
        one = rates(client, 384)
    with local_cluster(PROCESSES, THREADS) as cluster, Client(cluster) as client:
        for replications in 3200, 16_000:
            many = rates(client, replications)
            for name, rate, ratio in zip(CALLS, many, many / one, strict=True):
                print(
                    f"{name}, {replications:,}: {rate:,.0f} a second, {ratio:.1f} times one thread"
                )
        overheads(client)
