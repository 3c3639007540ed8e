"""The exact cost and service of a given policy, before `System.production_cost`."""

from dataclasses import replace

import numpy as np

from ssflow.errors import LimitError
from ssflow.model import (
    FFT_NOISE,
    PROVED,
    Cost,
    Demand,
    Evaluation,
    Floats,
    Ints,
    Policy,
    Service,
    System,
    convolve_masses,
)
from ssflow.solve.evaluation.chain import long_run_distribution
from ssflow.solve.evaluation.renewal_equation import NonzeroDemand, renewal_mass
from ssflow.support.limits import MAX_POSITIONS, require


def evaluate(system: System, policy: Policy, mass: Floats | None = None) -> Evaluation:
    """A policy's exact figures, from the long-run distribution of the position after ordering.

    Under (s,S) it is S - j with probability m(j) / T(S - s). Pass `mass` if m is at hand.
    """
    flow, order = system.flow, system.order
    s, S = policy.reorder_point, policy.order_up_to
    require("order_up_to less reorder_point", S - s, MAX_POSITIONS)
    if policy.kind == "s-S":
        if mass is None or len(mass) < S - s or system.discount < 1:
            mass = renewal_mass(NonzeroDemand.of(flow.step), S - s)
        cycle = float(mass[: S - s].sum())
        levels, weights, orders = np.arange(s + 1, S + 1), mass[S - s - 1 :: -1] / cycle, 1 / cycle
    else:
        levels, weights = long_run_distribution(policy, flow.step, system.initial_inventory)

    premium, late = 0.0, float(system.short_on_arrival(np.array([S]))[0])
    if policy.kind == "table" or order.price is not None:
        positions, seen = _at_review(levels, weights, flow.step)
        quantities = policy.quantities(positions)
        orders, premium = float(seen[quantities > 0].sum()), float(seen @ order.premium(quantities))
        late = _mean(system.short_on_arrival(positions), seen * (quantities > 0)) / (orders or 1)
    else:
        late += _mean(system.failure("service_level", levels), weights) / orders

    levels, weights = levels[weights > 0], weights[weights > 0]
    if system.discount < 1:
        cost = _present_cost(system, s, S)
    else:
        holding, shortage = (_mean(part, weights) for part in system.period_cost.parts(levels))
        cost = Cost(system.fixed * orders, holding, shortage, premium * flow.rate)
    service = Service(
        fill_rate=max(0.0, 1 - _mean(system.failure("fill_rate", levels), weights)),
        ready_rate=max(0.0, 1 - _mean(system.failure("ready_rate", levels), weights)),
        order_frequency=orders * flow.rate,
        mean_stock=_mean(flow.exposure.excess(levels), weights),
        mean_backorders=_mean(flow.exposure.shortfall(levels), weights),
        service_level=max(0.0, 1 - late) * (orders > 0),
    )
    _require_light_tail(system, s, cost.operating * ((1 - system.discount) or 1))
    return Evaluation(policy, cost, service)


def _at_review(levels: Ints, weights: Floats, step: Demand) -> tuple[Ints, Floats]:
    """The positions before ordering with their shares, from those after."""
    seen = convolve_masses(weights, step.probabilities[::-1])
    return levels[0] - step.last + np.arange(len(seen)), seen


def _present_cost(system: System, s: int, S: int) -> Cost:
    """The expected discounted cost of (s,S) from the initial inventory."""
    discount, start, step = system.discount, system.initial_inventory, system.flow.step
    run_down = max(start - s, 0)
    require("initial_inventory less the reorder point", run_down, MAX_POSITIONS)
    mass = renewal_mass(NonzeroDemand.of(step, discount), max(S - s, run_down))
    # Discounted periods add up to 1 / (1 - a). What the first run down leaves goes to cycles.
    orders = max(0.0, 1 / (1 - discount) - mass[:run_down].sum()) / mass[: S - s].sum()
    levels: Ints = np.arange(s + 1, max(S, start) + 1)
    visits = np.zeros(len(levels))
    visits[:run_down] = mass[:run_down][::-1]
    visits[: S - s] += orders * mass[: S - s][::-1]
    holding, shortage = (_mean(part, visits) for part in system.period_cost.parts(levels))
    # Each order is the rise in position since the last review, plus the demand in between.
    bought = (1 - discount) * (visits @ levels) + discount * step.mean / (1 - discount) - start
    purchase = system.order.unit * max(0.0, float(bought))
    return Cost(float(system.order.fixed * orders), holding, shortage, purchase)


def _mean(values: Floats, weights: Floats) -> float:
    return float((values * weights).sum())


def _require_light_tail(system: System, reorder_point: int, cost: float) -> None:
    exposure = system.flow.exposure
    if exposure.lost:
        # The mass that was cut is charged as if it lay a quarter of the table beyond the end.
        stock = min(reorder_point, exposure.last) - exposure.last - len(exposure.probabilities) // 4
        stock_cost = system.period_cost.cost
        holding, shortage = stock_cost.charge(np.array([stock, stock_cost.bends()[1] + 1]))
        # A cost of nearly nothing is held against the rounding in one unit's holding cost.
        if exposure.lost * shortage[0] > PROVED * cost + FFT_NOISE * holding[1]:
            raise LimitError(
                f"demand beyond {exposure.last:,} is left out, and with these costs it could "
                "change the answer; use a distribution with a lighter tail or a lower cost.shortage"
            )


def simple_policy(system: System, reorder_point: int, order_up_to: int) -> Policy:
    """The min/max rule with these levels, under the system's minimum and multiple."""
    return Policy(reorder_point, order_up_to, system.order.minimum, system.order.multiple)


def evaluate_listed(system: System, reorder_point: int, order_up_to: int) -> Evaluation:
    """A min/max rule's figures, with its orders listed if it rounds them."""
    policy = simple_policy(system, reorder_point, order_up_to)
    evaluation = evaluate(system, policy)
    if policy.kind == "s-S":
        return evaluation
    positions = range(reorder_point + 1 - system.flow.step.last, reorder_point + 1)
    orders = tuple(zip(positions, policy.quantities(positions).tolist(), strict=True))
    return replace(evaluation, policy=replace(policy, orders=orders))
