"""Each workload once at a tiny size; with ``--benchmark-enable``, timed at its full size."""

from benchmarks.harness import all_workloads, check_answers, seconds


def pytest_generate_tests(metafunc):
    option = metafunc.config.getoption
    timed = option("benchmark_enable") or not option("benchmark_disable")
    cases = [(load, i) for load in all_workloads() for i in range(load.own if timed else 1)]
    metafunc.parametrize(("load", "index"), cases, ids=[f"{load.name}-{i}" for load, i in cases])


def test_workload(load, index, benchmark):
    if benchmark.disabled:
        benchmark(check_answers, load.build(load.tiny))
        return
    contender = load.build(load.full)[index]
    benchmark.group = load.name
    benchmark.extra_info["contender"] = contender.name
    benchmark.pedantic(contender.run, rounds=5, warmup_rounds=1)
    if load.meter is not seconds:
        benchmark.extra_info[f"bytes a {load.unit}"] = contender.cost(load.meter)
