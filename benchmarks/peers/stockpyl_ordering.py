from stockpyl.ss import s_s_discrete_exact
from stockpyl.wagner_whitin import wagner_whitin


def lot_size_costs(demand, setup, holding):
    """Optimal cost of each row of `demand`, without backlog."""
    return [wagner_whitin(len(row), holding, setup, row)[1] for row in demand]


def optimal_ss_cost(mean, setup, holding, backlog):
    """Cost a period of the best (s,S) policy under Poisson demand."""
    return s_s_discrete_exact(holding, backlog, setup, True, mean)[2]
