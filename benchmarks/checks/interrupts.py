"""How soon Ctrl-C ends each long call: ``python -m benchmarks.checks.interrupts``."""

import os
import signal
import threading
import time

import numpy as np
from scipy import stats

import fastsel
from benchmarks import cases

COSTS = fastsel.Costs(setup=64, holding=1, backlog=9)


def demand(*shape):
    return np.random.default_rng(0).integers(1, 40, shape).astype(float)


def calls(scale):
    """Yield functions with their arguments; at scale 1 each call takes several seconds."""

    def size(full, least=2):
        return max(least, int(full * scale))

    normals, rq = cases.random_normals(size(10**6, 20)), {"lead_time": 3, "ready_rate": 0.95}
    yield fastsel.simulate, (cases.law_kelton(periods=size(10**9)), 1), {}
    yield fastsel.select, (normals, 10), {"budget": size(10**9, 999), "pcs": 0.999}
    yield fastsel.select_ordinal, (normals, 2), {"budget": size(10**9, 999)}
    yield fastsel.select_guaranteed, (normals,), {"tolerance": 1.001 - scale}
    yield (
        fastsel.evaluate,
        (normals, 2),
        {"truth": normals.means, "budgets": 30 * len(normals), "runs": 99},
    )
    yield fastsel.lot_size, (demand(size(10**7, 2000)), COSTS), {}
    yield fastsel.omega_median, (demand(size(40_000), 1000), fastsel.Costs(1e7, 1, 9)), {}
    yield fastsel.hindsight_order, (demand(size(2000), 2000), fastsel.Costs(1e7, 1, 9)), {}
    yield fastsel.optimal_ss, (stats.poisson(np.full(size(10**6), 50)), COSTS), {}
    yield (
        fastsel.optimal_ss,
        (stats.nbinom(2, 1 / size(5000)), fastsel.Costs(size(10**6), 1, 9)),
        {},
    )
    yield fastsel.optimal_schedule, (stats.poisson(np.full(size(9000), 500)), COSTS), {}
    yield fastsel.optimal_rq, (stats.poisson(np.full(size(10**6), 50)), COSTS), rq
    yield fastsel.saa_rq, (demand(size(10_000), 50), COSTS), rq
    yield fastsel.saa_study, (), {"repeats": size(1000, 1)}
    yield fastsel.backtest, (demand(size(1000)), stats.poisson(20), COSTS), {"method": "hindsight"}
    yield fastsel.champion, (demand(size(10_000), 1000),), {}
    yield (
        fastsel.flow_line_throughput,
        (cases.LINE_RATES, fastsel.buffer_allocations(size(15), 5)),
        {},
    )


def delay(function, arguments, options, after=1.0):
    timer = threading.Timer(after, os.kill, (os.getpid(), signal.SIGINT))
    start = time.perf_counter()
    timer.start()
    try:
        function(*arguments, **options)
        timer.cancel()
    except KeyboardInterrupt:
        return f"{time.perf_counter() - start - after:.2f} s"
    return "finished first"


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for function, arguments, options in calls(scale=0):
        function(*arguments, **options)  # compiles
    for call in calls(scale=1):
        outcome, start = delay(*call), time.perf_counter()
        for thread in threading.enumerate():
            if thread.name.startswith("fastsel"):
                thread.join()
        idle = time.perf_counter() - start
        print(f"{call[0].__name__:22} {outcome}, threads idle {idle:.2f} s later", flush=True)
