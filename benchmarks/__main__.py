"""Print and save fastsel beside each baseline and peer: ``python -m benchmarks [NAME ...]``."""

import argparse
import collections
import contextlib
import os
import platform
import statistics
import time
from pathlib import Path

import llvmlite.binding
import numba
import numpy as np

import fastsel

from .harness import Contender, Peer, all_workloads, check_answers, seconds

FEWEST_ROUNDS, MOST_ROUNDS, SECONDS_A_WORKLOAD = 3, 9, 4
WIDTHS = {
    "workload": 28,
    "contender": 28,
    "cost": 26,
    "ratio": 7,
    "range": 16,
    "target": 17,
    "answers": 7,
}
LEGEND = (
    "A ratio is the contender's cost over that of its workload's first row, on the same work: the\n"
    "median and the range over rounds in which the contenders take turns."
)


def machine():
    cpu = numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    return (
        f"fastsel {fastsel.__version__}, Python {platform.python_version()}, "
        f"Numba {numba.__version__}, NumPy {np.__version__}; "
        f"{platform.system()}, {os.cpu_count()} cores, compiled for {cpu}"
    )


def interleaved_costs(contenders, meter):
    """Return (rounds, contenders) costs. Taking turns makes a drift in speed hit all alike."""
    rounds, deadline = [], time.perf_counter() + SECONDS_A_WORKLOAD
    while len(rounds) < (MOST_ROUNDS if time.perf_counter() < deadline else FEWEST_ROUNDS):
        rounds.append([contender.cost(meter) for contender in contenders])
    return np.array(rounds)


@contextlib.contextmanager
def one_core(wanted):
    """Keep to the core of the peers' process: on a shared machine, the next may be half as fast."""
    if not (wanted and hasattr(os, "sched_setaffinity")):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(cores)])
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def figure(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def amount(value, meter):
    if meter is seconds:
        scales = {"s": 1, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
    else:
        scales = {"MB": 1e6, "kB": 1e3, "B": 1}
    unit = next((unit for unit in scales if value >= scales[unit]), list(scales)[-1])
    return f"{figure(value / scales[unit])} {unit}"


def verdict(contender, value, show):
    if contender.at_least is not None:
        return f"≥ {show(contender.at_least)} {'met' if value >= contender.at_least else 'MISSED'}"
    if contender.at_most is not None:
        return f"≤ {show(contender.at_most)} {'met' if value <= contender.at_most else 'MISSED'}"
    return ""


def rows(load, size, grouped):
    contenders = load.build(size)
    with one_core(any(isinstance(contender, Peer) for contender in contenders)):
        absent = check_answers(contenders)
        present = [contender for contender in contenders if contender.name not in absent]
        costs = interleaved_costs(present, load.meter)
    for contender, own_costs in zip(present, costs.T, strict=True):
        cost = np.median(own_costs)
        shown = f"{amount(cost, load.meter)} / {load.unit}"
        if contender is present[0]:
            target = verdict(contender, cost, lambda value: amount(value, load.meter))
            yield load.name, contender.name, shown, "", "", target, ""
            continue
        low, ratio, high = np.quantile(own_costs / costs[:, 0], [0, 0.5, 1])
        if contender.mean_at_least:
            grouped[load.group, contender.name, contender.mean_at_least].append(ratio)
        spread, target = f"{figure(low)} to {figure(high)}", verdict(contender, ratio, figure)
        answers = "agree" if contender.agree else ""
        yield "", contender.name, shown, figure(ratio), spread, target, answers
    for name, reason in absent.items():
        yield "", name, f"skipped: {reason}", "", "", "", ""


def table_line(cells):
    padded = (cell.ljust(width) for cell, width in zip(cells, WIDTHS.values(), strict=True))
    return f"| {' | '.join(padded)} |"


def report(loads, tiny):
    yield from (machine(), "", LEGEND, "", table_line(WIDTHS))
    yield table_line("-" * width for width in WIDTHS.values())
    grouped = collections.defaultdict(list)
    for load in loads:
        yield from map(table_line, rows(load, load.tiny if tiny else load.full, grouped))
    for (group, name, least), ratios in grouped.items():
        mean = statistics.geometric_mean(ratios)
        target = verdict(Contender(name, None, at_least=least), mean, figure)
        what = f"geometric mean of {len(ratios)}"
        yield table_line((group, name, what, figure(mean), "", target, ""))


def main(arguments=None):
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help="run the workloads whose name holds one of these")
    parser.add_argument("--list", action="store_true", help="name the workloads and stop")
    parser.add_argument("--tiny", action="store_true", help="use the sizes of the tests")
    parser.add_argument("--results", type=Path, default="results", help="folder for the table")
    options = parser.parse_args(arguments)
    parts = options.names or [""]
    loads = [load for load in all_workloads() if any(part in load.name for part in parts)]
    if not loads:
        parser.error(f"no workload's name holds {' or '.join(options.names)}; see --list")
    if options.list:
        for load in loads:
            print(f"{load.name:28}", (load.build.__doc__ or "").partition("\n")[0])
        return
    options.results.mkdir(parents=True, exist_ok=True)
    path = options.results / time.strftime("bench-%Y%m%d-%H%M%S.md")
    with path.open("w", encoding="utf-8") as file:
        for line in report(loads, options.tiny):
            print(line, flush=True)
            print(line, file=file, flush=True)
    print(f"\nSaved as {path}")


if __name__ == "__main__":
    main()
