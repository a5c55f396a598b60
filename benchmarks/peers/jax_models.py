"""The models of baselines/own_models.py, rewritten for JAX's `jit(vmap(...))` on one core."""

import functools
import os

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax, random


def _poisson(key, mean, periods):
    """By a table, which is several times as fast as `random.poisson`."""
    counts = np.arange(1, 24)
    cdf = np.cumsum(np.exp(-mean) * np.cumprod([1, *(mean / counts)]))
    return jnp.searchsorted(cdf, random.uniform(key, (periods,)), method="compare_all")


def queue(design, key):
    def customer(wait, draws):
        wait = jnp.maximum(wait + draws[0] / design[0] - draws[1], 0.0)
        return wait, wait

    return design[0] + lax.scan(customer, 0.0, random.exponential(key, (1000, 2)))[1].mean()


def lost_sales(design, key):
    def period(state, demand):
        on_hand, position, arriving, *due = state
        order = jnp.clip(design[0] - position, 0.0, design[1])
        sold = jnp.minimum(on_hand + arriving, demand)
        on_hand += arriving - sold
        return (on_hand, position + order - sold, *due, order), on_hand + 9.0 * (demand - sold)

    return lax.scan(period, (0.0,) * 6, _poisson(key, 5.0, 1100))[1][100:].mean()


def perishable(design, key):
    def day(stock, demand):
        order, left = jnp.maximum(design[0] - sum(stock), 0.0), []
        for held in stock:
            left.append(jnp.maximum(held - demand, 0.0))
            demand = jnp.maximum(demand - held, 0.0)
        return (*left[1:], order), 3.0 * order + 5.0 * demand + 7.0 * left[0] + left[1] + left[2]

    return lax.scan(day, (0.0,) * 3, _poisson(key, 4.0, 365))[1].mean()


def call_centre(design, key):
    def event(state):
        now, callers, lost, count = state
        gap, pick = random.uniform(random.fold_in(key, count), (2,))
        serving = jnp.minimum(callers, design[0])
        rate = 10.0 + serving + 0.5 * (callers - serving)
        callers += jnp.where(pick * rate < 10.0, 1.0, -1.0)
        lost += pick * rate >= 10.0 + serving
        return now - jnp.log1p(-gap) / rate, callers, lost, count + 1

    lost = lax.while_loop(lambda state: state[0] < 50.0, event, (0.0, 0.0, 0.0, 0))[2]
    return design[0] + 20.0 * lost / 50.0


def option(design, key):
    def day(state, step):
        log_price, days = state
        held = log_price < design[0]
        return (log_price + held * (0.0002 + 0.01 * step), days + held), None

    log_price, days = lax.scan(day, (0.0, 0.0), random.normal(key, (250,)))[0]
    return log_price - 0.0001 * days


@functools.cache
def _compiled(name, replications):
    # XLA sizes its thread pool by the cores that it may use when it starts.
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    model = jax.vmap(globals()[name], (None, 0))
    return jax.jit(lambda design: model(design, random.split(random.key(1), replications)))


def outputs(name, design, replications):
    return np.asarray(_compiled(name, replications)(np.array(design)))
