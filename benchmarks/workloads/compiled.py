"""Plain functions under `CompiledModel` and under `numba.njit`. Targets are for AVX-512."""

import dataclasses
import random

import numba
import numpy as np

import fastsel
from benchmarks import cases
from benchmarks.baselines import own_models, textbook_models
from benchmarks.baselines.law_kelton import law_kelton
from benchmarks.harness import Contender, Peer, Workload, same_mean, workload
from benchmarks.workloads.simulation import baseline, ours


def scalar_loop(function):
    one = numba.njit(function)

    @numba.njit
    def loop(design, replications, rng):
        out = np.empty(replications)
        for at in range(replications):
            out[at] = one(design, rng)
        return out

    return loop


def against_numba(function, designs, group, at_least, mean_at_least, with_jax):
    design = np.array(designs[0])

    def build(n):
        model = fastsel.CompiledModel(function, [design])
        scalar = baseline("numba.njit", scalar_loop(function), (design,), n // 8, at_least)
        batch = 4096 if function is own_models.call_centre else 512  # where JAX is fastest
        arguments = function.__name__, design, batch
        jax = Peer(
            "JAX", "jax_models.outputs", arguments, work=batch, agree=same_mean, mean_at_least=4
        )
        scalar = dataclasses.replace(scalar, mean_at_least=mean_at_least)
        return [ours(model, n), scalar, *[jax] * with_jax]

    build.__name__, build.__doc__ = f"compiled_{function.__name__}", function.__doc__
    return Workload(build, tiny=512, full=32_768, unit="replication", group=group)


def compiling(function, designs):
    def build(_):
        def lanes():
            salt = random.random()  # a program that no cache has seen
            model = fastsel.CompiledModel(lambda x, rng: function(x, rng) + salt, designs)
            return fastsel.simulate(model, 1, workers=1)

        def scalar():
            return scalar_loop(function)(np.array(designs[0]), 1, np.random.default_rng(1))

        return [Contender("fastsel", lanes), Contender("numba.njit", scalar, at_least=1 / 2)]

    build.__name__, build.__doc__ = f"compiling_{function.__name__}", "From source to an output."
    return Workload(build, tiny=None, full=None)


WORKLOADS = [
    *(against_numba(*case, "five models", 5, 14, True) for case in own_models.CASES.items()),
    *(
        against_numba(*case, "eight models", None, 5, False)
        for case in textbook_models.CASES.items()
    ),
    *(compiling(*case) for case in own_models.CASES.items()),
]


@workload(tiny=256, full=30_000, unit="replication")
def compiled_law_kelton(n):
    """The Law-Kelton model as a plain function, beside its hand-written kernel."""
    plain = fastsel.CompiledModel(law_kelton, [(20, 60)])
    return [ours(plain, n), ours(cases.law_kelton(), n, "CompoundSSModel", agree=same_mean)]


@workload(tiny=128, full=32_768, unit="replication")
def compiled_beside_python(n):
    """The README's queue, beside the same function run by Python."""
    designs = own_models.CASES[own_models.queue][:1]
    compiled = fastsel.CompiledModel(own_models.queue, designs)
    plain = fastsel.FunctionModel(own_models.queue, designs)
    return [ours(compiled, n), ours(plain, 64, "FunctionModel", agree=same_mean)]
