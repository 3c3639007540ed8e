"""The other side of each benchmark. `nox -s bench` installs these packages."""

from collections.abc import Sequence

#: A whole program that solves the thesis's finite example with stockpyl.
STOCKPYL_PROGRAM = (
    "from stockpyl.ss import s_s_discrete_exact\n"
    "print(*s_s_discrete_exact(1, 5, 6, False, demand_hi=6, demand_pmf=[0, 0, 0, .1, .2, .4, .3]))"
)


def inventoryanalytics_policy(mean: float) -> tuple[int, int]:
    from inventoryanalytics.lotsizing.stochastic.stationary.zhengfedergruen1991 import (
        ZhengFedergruen,
    )

    s, S = ZhengFedergruen(mu=mean, K=64, h=1, b=9).findOptimalPolicy()
    return int(s), int(S)


def inventoryanalytics_cases(means: Sequence[float]) -> list[tuple[int, int]]:
    return [inventoryanalytics_policy(mean) for mean in means]


def stockpyl_cases(means: Sequence[float]) -> list[tuple[int, int]]:
    from stockpyl.ss import s_s_discrete_exact

    found = [s_s_discrete_exact(1, 9, 64, True, mean) for mean in means]
    return [(int(s), int(S)) for s, S, _ in found]


def stockpyl_simulation(periods: int) -> float:
    """The holding and shortage cost a period of (6, 40) on the thesis's Poisson example."""
    from stockpyl.sim import simulation
    from stockpyl.supply_chain_network import single_stage_system

    # stockpyl orders after demand, so its lead time of 1 is a lead time of 0 here.
    network = single_stage_system(
        holding_cost=1,
        stockout_cost=9,
        demand_type="P",
        mean=10,
        policy_type="sS",
        reorder_point=6,
        order_up_to_level=40,
        shipment_lead_time=1,
    )
    total = simulation(network, periods, rand_seed=0, progress_bar=False, consistency_checks="N")
    return float(total) / periods


def stockpyl_horizon(means: list[int]) -> float:
    """The least cost of these Poisson periods, with h = 1, b = 10 and K = 100, from no stock."""
    from stockpyl.demand_source import DemandSource
    from stockpyl.finite_horizon import finite_horizon_dp

    demands = [DemandSource(type="P", mean=mean) for mean in means]
    return float(finite_horizon_dp(len(means), 1, 10, 0, 0, 0, 100, demand_source=demands)[2])
