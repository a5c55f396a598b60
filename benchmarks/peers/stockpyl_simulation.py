from stockpyl.sim import simulation
from stockpyl.supply_chain_network import single_stage_system


def period_ss(s, S, periods, replications):
    """Mean cost a period under Poisson(20) demand, K=64, h=1, p=9, no lead time."""
    costs = []
    for seed in range(replications):
        # It orders after demand, so a lead time of one period is our lead time of none.
        network = single_stage_system(
            holding_cost=1,
            stockout_cost=9,
            shipment_lead_time=1,
            demand_type="P",
            mean=20,
            policy_type="sS",
            reorder_point=s,
            order_up_to_level=S,
            initial_inventory_level=S,
        )
        total = simulation(network, periods, seed + 1, progress_bar=False, consistency_checks="N")
        states = network.nodes[0].state_vars[: periods - 1]
        setups = sum(sum(state.order_quantity_fg.values()) > 0 for state in states)
        costs.append((total + 64 * setups) / periods)
    return costs
