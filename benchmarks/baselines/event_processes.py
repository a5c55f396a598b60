"""The event models of scalar.py and scalar_rq.py in SimPy. Each returns one replication."""

import simpy

SIZES = (1, 2, 2, 3, 3, 4)


class Stock:
    """An inventory level that accrues holding cost 1 and a backlog cost over time."""

    def __init__(self, env, level, backlog):
        self.env, self.level, self.backlog = env, level, backlog
        self.cost = self.since = 0.0

    def change(self, units):
        self.cost += max(self.level, -self.backlog * self.level) * (self.env.now - self.since)
        self.since = self.env.now
        self.level += units

    def deliver(self, units, lead_time):
        yield self.env.timeout(lead_time)
        self.change(units)

    def mean_cost_until(self, horizon):
        self.env.run(until=horizon)
        self.change(0)
        return self.cost / horizon


def compound_ss(s, S, random):
    env = simpy.Environment()
    stock = Stock(env, 60, backlog=5)

    def customers():
        while True:
            yield env.timeout(random.expovariate(10))
            stock.change(-random.choice(SIZES))

    def reviews():
        while True:
            if stock.level < s:
                stock.cost += 32 + 3 * (S - stock.level)
                env.process(stock.deliver(S - stock.level, random.uniform(0.5, 1)))
            yield env.timeout(1)

    env.process(customers())
    env.process(reviews())
    return stock.mean_cost_until(120)


def continuous_rq(r, q, rate, lead_time, horizon, random):
    env = simpy.Environment()
    stock = Stock(env, r + q, backlog=9)

    def customers():
        while True:
            for _ in range(q):
                yield env.timeout(random.expovariate(rate))
                stock.change(-1)
            stock.cost += 100
            env.process(stock.deliver(q, lead_time))

    env.process(customers())
    return stock.mean_cost_until(horizon)


def flow_line(rates, buffers, warmup, jobs, random):
    env = simpy.Environment()
    # A job holds a place at a station from its arrival until it is let into the next one.
    room = [simpy.Container(env, init=places + 1) for places in buffers]
    waiting = [simpy.Container(env) for _ in buffers]
    departures = [0.0]

    def machine(i):
        for _ in range(warmup + jobs):
            if i > 0:
                yield waiting[i - 1].get(1)
            yield env.timeout(random.expovariate(rates[i]))
            if i < len(buffers):
                yield room[i].get(1)
                waiting[i].put(1)
            else:
                departures.append(env.now)
            if i > 0:
                room[i - 1].put(1)

    for i in range(len(rates)):
        env.process(machine(i))
    env.run()
    return jobs / (departures[-1] - departures[warmup])
