"""How fast should a server be? A batched Numba kernel, which runs on every core."""

import numpy as np
from numba import njit

import fastsel

CUSTOMERS = 1000


@njit(nogil=True)
def costs(rate, n, rng):
    """The price of the service rate plus the mean wait, by Lindley's recursion."""
    outputs = np.empty(n)
    for replication in range(n):
        wait = waited = 0.0
        for _ in range(CUSTOMERS):
            wait = max(wait + rng.standard_exponential() / rate - rng.standard_exponential(), 0.0)
            waited += wait
        outputs[replication] = rate + waited / CUSTOMERS
    return outputs


if __name__ == "__main__":
    model = fastsel.FunctionModel(costs, np.linspace(1.1, 3, 20), batched=True)
    selection = fastsel.select(model, 3, budget=200_000, rng=1)
    print("The best rates:", model.designs[selection.best].round(1))
    print(selection.profile)
