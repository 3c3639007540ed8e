"""A whole batch of items in one compiled call, with one scratch array for them all."""

from typing import NamedTuple

import numpy as np

from ssflow.model import SERVICE, Floats, Ints
from ssflow.solve.batch.linear import (
    Distribution,
    Loss,
    loss,
    loss_at,
    nonzero_demand,
    solve_linear,
)
from ssflow.solve.batch.linear_service import SCRATCH, exceeds, fill_rate, meet_fill_rate
from ssflow.solve.evaluation import NonzeroDemand, is_proved
from ssflow.solve.renewal.search import WIDE
from ssflow.support.jit import compiled


class Packed(NamedTuple):
    """`Laws`, as kernels take them."""

    probabilities: Floats
    offsets: Ints
    starts: Ints
    means: Floats


class Items(NamedTuple):
    """The inputs and the outputs, by item. `cost` is NaN for an item that is not yet solved."""

    step: Packed
    exposure: Packed
    lead: Packed
    holding: Floats
    shortage: Floats
    fixed: Floats
    target: Floats
    reorder_point: Ints
    order_up_to: Ints
    cost: Floats
    fill_rate: Floats
    mean_stock: Floats
    safety_stock: Floats
    service_level: Floats


@compiled
def solve_costs(items: Items, chosen: Ints, room: int) -> None:
    """Solve by shortage cost. `room` is more than the length of any distribution's table."""
    scratch = np.empty(4 * room + SCRATCH)
    rest = scratch[4 * room :]
    for item in chosen:
        nonzero, G, through, lead = tabulate(items, item, scratch, room)
        mean, fixed = items.step.means[item], items.fixed[item]
        s, S, cost, bound = solve_linear(nonzero, mean, G, fixed, rest)
        if is_proved(cost, bound, fixed):
            served = fill_rate(through, lead, mean, rest, s, S)
            if not served < items.target[item] - SERVICE:
                record(items, item, s, S, cost, served, (through, lead), rest)


@compiled
def solve_targets(items: Items, chosen: Ints, room: int) -> None:
    """Solve by fill rate."""
    scratch, levels = np.empty(4 * room + SCRATCH), np.empty(WIDE, np.int64)
    rest = scratch[4 * room :]
    for item in chosen:
        nonzero, G, through, lead = tabulate(items, item, scratch, room)
        mean, fixed, level = items.step.means[item], items.fixed[item], items.target[item]
        s, S, cost = meet_fill_rate(nonzero, G, through, lead, mean, fixed, level, rest, levels)
        if cost == cost:
            served = fill_rate(through, lead, mean, rest, s, S)
            record(items, item, s, S, cost, served, (through, lead), rest)


@compiled
def tabulate(
    items: Items, item: int, scratch: Floats, room: int
) -> tuple[NonzeroDemand, Loss, Loss, Loss]:
    """One item's demands, its G, and its shortfalls after and before a period's demand."""
    exposure, lead = distribution(items.exposure, item), distribution(items.lead, item)
    count, holding, shortage = len(exposure.probabilities), items.holding, items.shortage
    return (
        nonzero_demand(distribution(items.step, item), scratch[:room]),
        loss(exposure, holding[item], shortage[item], scratch[room : room + count]),
        loss(exposure, 0.0, 1.0, scratch[2 * room : 2 * room + count]),
        loss(lead, 0.0, 1.0, scratch[3 * room : 3 * room + len(lead.probabilities)]),
    )


@compiled
def distribution(laws: Packed, item: int) -> Distribution:
    table = laws.probabilities[laws.offsets[item] : laws.offsets[item + 1]]
    return Distribution(table, laws.starts[item], laws.means[item])


@compiled
def record(
    items: Items,
    item: int,
    s: int,
    S: int,
    cost: float,
    served: float,
    shortfalls: tuple[Loss, Loss],
    mass: Floats,
) -> None:
    """Write down an (s,S) policy, with the figures that follow from its m."""
    items.reorder_point[item], items.order_up_to[item] = s, S
    items.cost[item], items.fill_rate[item] = cost, served
    through, lead = shortfalls
    stock, cycle, late = 0.0, 0.0, exceeds(lead, S)
    for j in range(S - s):
        stock += mass[j] * max(loss_at(through, S - j) + S - j - items.exposure.means[item], 0.0)
        late += mass[j] * max(exceeds(through, S - j) - exceeds(lead, S - j), 0.0)
        cycle += mass[j]
    items.mean_stock[item], items.service_level[item] = stock / cycle, max(1 - late, 0.0)
    # By Wald's identity, a cycle's demand takes the position this far below S.
    items.safety_stock[item] = S - cycle * items.step.means[item] - items.lead.means[item]
