from stockpyl.rq import r_q_poisson_exact


def optimal_costs(means, lead_time, setup, holding, backlog):
    return [r_q_poisson_exact(holding, backlog, setup, mean, lead_time)[2] for mean in means]
