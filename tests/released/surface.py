"""What this fastsel offers, as plain data that can be compared with a release's record."""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
from pathlib import Path

import numpy as np
import scipy.stats

import fastsel
import sample_models
from fastsel.cli import build_parser, main

DATA = Path(__file__).parents[2] / "examples/data"
MODULES = [
    "fastsel",
    "fastsel.cli.reading",
    "fastsel.inventory.ordering",
    "fastsel.inventory.rq",
    "fastsel.models",
    "fastsel.plot",
    "fastsel.problems",
    "fastsel.selection",
]
COMMAND_LINES = [
    "select ten --budget 500",
    "select monotone",
    "select three-machines --budget 7000 --initial 2",
    "select demand.csv --periods 50",
    "rq demand.csv",
    "rq demand.csv --method saa --items filter",
    "order demand.csv",
    "order demand.csv --method hindsight --paths 20",
    "order forecast.csv --forecast --method champion --paths 20",
    "lot-size forecast.csv",
    "profile -k 10 --model normal",
    "reproduce champion --quick",
]


def parameters(function):
    listed = inspect.signature(function).parameters.values()
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)]
        for p in listed
    ]


def members(value):
    """Return the parameters of a public name, under "", and of each of its public members."""
    if not callable(value):
        return {}
    if not inspect.isclass(value):
        return {"": parameters(value)}
    if issubclass(value, Exception):
        return {f"is {base.__name__}": [] for base in value.__mro__[1:]}
    found = {"": parameters(value)}
    fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
    for name in [*dir(value), *(field.name for field in fields)]:
        if not name.startswith("_"):
            member = getattr(value, name, None)
            found[name] = parameters(member) if inspect.isfunction(member) else []
    return found


def names(module):
    module = importlib.import_module(module)
    return {name: members(getattr(module, name)) for name in module.__all__}


def flags():
    commands = build_parser()._subparsers._group_actions[0].choices
    return {
        command: {
            flag: {"nargs": action.nargs, "choices": action.choices and list(action.choices)}
            for action in parser._actions
            for flag in action.option_strings
        }
        for command, parser in commands.items()
    }


def output(line):
    """Return a command's columns, and the facts that its JSON gives beside the rows."""
    words = [str(DATA / word) if word.endswith(".csv") else word for word in line.split()]
    seed = [] if words[0] == "lot-size" else ["--seed", "1"]
    with contextlib.redirect_stdout(io.StringIO()) as text:
        assert main([*words, *seed, "--format", "json"]) == 0
    report = json.loads(text.getvalue())
    return {"columns": list(report.pop("rows")[0]), "facts": list(report)}


def models():
    costs, policies, sizes = fastsel.Costs(32, 1, 5), [(10, 40), (20, 60)], {1: 0.5, 3: 0.5}
    return [
        fastsel.NormalModel([1, 2, 3], 1),
        fastsel.SSModel(policies, costs, demand=[3, 9, 4], periods=20, lead_time=(0, 2)),
        fastsel.CompoundSSModel(policies, costs, rate=3, sizes=sizes, periods=20),
        fastsel.RQModel(policies, costs, rate=3, lead_time=1, horizon=20),
        fastsel.FlowLineModel([1, 2], [[0], [3]], jobs=20),
        fastsel.FunctionModel(sample_models.noisy, [1, 2]),
    ]


def results():
    """Return one of every kind of result."""
    normal, period = models()[:2]
    costs, demand = fastsel.Costs(32, 1, 5), scipy.stats.poisson(4)
    paths = np.arange(60.0).reshape(10, 6) % 7
    selection = fastsel.select(normal, budget=100, rng=1)
    return [
        costs,
        selection,
        selection.profile,
        fastsel.select_ordinal(normal, 1, budget=100, rng=1),
        fastsel.evaluate(normal, 1, truth=normal.means, budgets=[50], runs=4, rng=1),
        fastsel.compare_with_best([[1, 2, 3], [7, 8, 9]]),
        period.replay(np.ones((1, 20)), rng=1),
        fastsel.problems.ten(),
        fastsel.read_demand(DATA / "demand.csv"),
        fastsel.lot_size(paths, costs),
        fastsel.omega_median(paths, costs),
        fastsel.hindsight_order(paths, costs),
        fastsel.champion(paths),
        fastsel.backtest([3, 5], demand, costs, method="ss", rng=1),
        fastsel.optimal_ss(demand, costs),
        fastsel.ss_cost([(2, 20)], demand, costs),
        fastsel.optimal_schedule(scipy.stats.poisson([4, 9]), costs),
        fastsel.optimal_rq(demand, costs, lead_time=1),
        fastsel.rq_cost([(3, 9)], demand, costs, lead_time=1),
        fastsel.saa_rq(demand, costs, lead_time=1, ready_rate=0.9, rng=1),
        fastsel.saa_study(["lhs"], totals=[1000], repeats=1, rng=1),
    ]


def frames(results):
    """Return the columns of each result that has a table."""
    tabled = (result for result in results if hasattr(result, "to_frame"))
    return {type(result).__name__: list(map(str, result.to_frame().columns)) for result in tabled}
