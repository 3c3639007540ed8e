"""The stock costs and price schedules that ship with ssflow."""

import ssflow
from ssflow_costs.prices import AllUnits, Incremental
from ssflow_costs.stock import Linear, PiecewiseLinear, Quadratic, Stockout


@ssflow.hookimpl
def ssflow_cost_models() -> list[type[ssflow.CostModel]]:
    return [Linear, Quadratic, PiecewiseLinear, Stockout]


@ssflow.hookimpl
def ssflow_price_models() -> list[type[ssflow.PriceModel]]:
    return [AllUnits, Incremental]
