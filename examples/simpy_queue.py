"""How many clerks should a counter have? A SimPy model under common random numbers."""

import numpy as np
import simpy

import fastsel

CUSTOMERS, WAGE, COST_OF_WAITING = 100, 1.0, 2.0


def cost(clerks, rng):
    # A stream each, so that every design meets the same customers.
    arrivals, services = rng.spawn(2)
    environment = simpy.Environment()
    counter, waits = simpy.Resource(environment, clerks), []

    def customer(arrival, service):
        yield environment.timeout(arrival)
        with counter.request() as turn:
            yield turn
            waits.append(environment.now - arrival)
            yield environment.timeout(service)

    for arrival in arrivals.exponential(1, CUSTOMERS).cumsum():
        environment.process(customer(arrival, services.exponential(3)))
    environment.run()
    return WAGE * clerks + COST_OF_WAITING * np.mean(waits)


if __name__ == "__main__":
    model = fastsel.FunctionModel(cost, range(3, 9))
    selection = fastsel.select(model, pcs=0.95, budget=1000, crn=True, rng=1, workers=1)
    print(f"{model.designs[selection.best[0]]} clerks, after {selection.used} replications")
