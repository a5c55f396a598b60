"""The workloads as asv benchmarks: ``time_NAME``, or ``track_NAME`` for peak memory."""

import sys
from pathlib import Path

# Last on the path, so that the fastsel which asv installed comes before this checkout's.
sys.path.append(str(Path(__file__).parents[2]))

from benchmarks.harness import all_workloads, seconds


def _benchmark(load):
    prepared = {}

    def setup(index):
        if index not in prepared:
            prepared[index] = load.build(load.full)[index]
            prepared[index].run()

    def benchmark(index):
        contender = prepared[index]
        return contender.run() if load.meter is seconds else contender.cost(load.meter)

    benchmark.__name__ = f"{'time' if load.meter is seconds else 'track'}_{load.name}"
    benchmark.setup = setup
    benchmark.params, benchmark.param_names = list(range(load.own)), ["contender"]
    benchmark.unit = "seconds" if load.meter is seconds else "bytes"
    benchmark.timeout = 300
    # asv takes a change of source as a new benchmark, and here all share one source.
    benchmark.version = repr(load.full)
    return benchmark


globals().update({each.__name__: each for each in map(_benchmark, all_workloads())})
