"""Many items with linear costs at once. One call uses one thread, mostly without the GIL."""

from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from ssflow.errors import SsflowError
from ssflow.model import (
    TIE,
    ByPeriod,
    Demand,
    Evaluation,
    Floats,
    Flow,
    Ints,
    Laws,
    LinearCost,
    OrderCost,
    Period,
    PeriodCost,
    System,
    Target,
    Timeline,
    round_up,
)
from ssflow.solve.batch.kernel import Items, Packed, solve_costs, solve_targets
from ssflow.solve.batch.priced import solve_priced
from ssflow.solve.batch.rounded import solve_rounded
from ssflow.solve.evaluation import mean_order_point
from ssflow.solve.lost_sales.solver import best_min_max
from ssflow.solve.optimum import solve
from ssflow.solve.solvers import Goal
from ssflow.support.limits import MAX_COST, MIN_COST, MIN_DEMAND_CHANCE

OK, FAILED = 0, 1
# Multiplications for one item's minimum and multiple: some hundredths of a second.
BUDGET = 2e8


@dataclass(frozen=True, eq=False)
class Batch:
    """By item: the demand of one period (`step`), of L + 1 (`exposure`) and of L (`lead`).

    `fill_rate` is NaN where there is no target. Where there is one, `shortage` may be 0 or NaN.
    `lost_after` has each item's lead time if sales are lost, and is None if customers wait.
    """

    step: Laws
    exposure: Laws
    lead: Laws
    holding: Floats
    shortage: Floats
    fixed: Floats
    fill_rate: Floats
    minimum: Ints
    multiple: Ints
    lost_after: Ints | None = None

    @property
    def room(self) -> int:
        """More than the length of any distribution's table."""
        laws = self.step, self.exposure, self.lead
        return 2 + max(int(np.diff(each.offsets).max(initial=0)) for each in laws)

    def items(self, solution: "Solution") -> Items:
        """The batch as kernels take it, with `solution` for them to fill in."""
        costs = self.holding, np.nan_to_num(self.shortage), self.fixed, self.fill_rate
        step, exposure, lead = map(packed, (self.step, self.exposure, self.lead))
        holding, shortage, fixed, target = (np.array(cost, dtype=np.float64) for cost in costs)
        found = solution.reorder_point, solution.order_up_to, solution.cost, solution.fill_rate
        stocks = solution.mean_stock, solution.safety_stock, solution.service_level
        return Items(step, exposure, lead, holding, shortage, fixed, target, *found, *stocks)

    def system(self, item: int) -> System:
        """One item by itself."""
        step, exposure = whole_demand(self.step, item), whole_demand(self.exposure, item)
        cost = LinearCost(float(self.holding[item]), float(np.nan_to_num(self.shortage[item])))
        level, minimum, multiple = self.fill_rate[item], self.minimum[item], self.multiple[item]
        order = OrderCost(float(self.fixed[item]), minimum=int(minimum), multiple=int(multiple))
        target = None if np.isnan(level) else Target("fill_rate", float(level))
        if self.lost_after is None:
            flow, timeline = Flow(step, exposure, whole_demand(self.lead, item), exposure), None
        else:
            flow = ByPeriod((step,), lead_time := int(self.lost_after[item])).flow()
            timeline = Timeline((Period(step, cost, order),), lead_time, lost=True)
        return System(
            flow, PeriodCost(cost, flow.exposure), order, target=target, timeline=timeline
        )


@dataclass(frozen=True, eq=False)
class Solution:
    """By item: the best min/max rule, its operating cost, its fill rate and its stock.

    `safety_stock` is the mean stock, less backorders, just before an order arrives.
    `status` is OK or FAILED. `notes` gives the reason for each failure, and any other caveat.
    """

    reorder_point: Ints
    order_up_to: Ints
    cost: Floats
    fill_rate: Floats
    mean_stock: Floats
    safety_stock: Floats
    service_level: Floats
    status: Ints
    notes: dict[int, str]

    @classmethod
    def blank(cls, count: int) -> "Solution":
        s, S, status = np.zeros((3, count), np.int64)
        cost, fill_rate, stock, safety, level = np.full((5, count), np.nan)
        return cls(s, S, cost, fill_rate, stock, safety, level, status, {})


def solve_batch(batch: Batch) -> Solution:
    """Kernels solve the usual items. A very wide one, or one whose sales are lost, goes alone."""
    solution = Solution.blank(len(batch.step))
    s, S, cost, status = (
        solution.reorder_point,
        solution.order_up_to,
        solution.cost,
        solution.status,
    )
    items = batch.items(solution)
    for item, reason in unsolvable(batch, ~np.isnan(batch.fill_rate)).items():
        _fail(solution, item, reason)

    plain = (status == OK) & (batch.multiple <= 1) & (batch.lost_after is None)
    if len(chosen := np.flatnonzero(plain & (items.shortage > 0))):
        solve_costs(items, chosen, batch.room)
    for kernel in solve_targets, solve_priced:
        if len(chosen := np.flatnonzero(plain & np.isnan(cost) & ~np.isnan(items.target))):
            kernel(items, chosen, batch.room)
    cost[batch.minimum > S - s] = np.nan
    multiple = np.maximum(batch.multiple, 1)
    smallest = round_up(1, batch.minimum, multiple)
    rounded = (status == OK) & np.isnan(cost) & (smallest > 1) & (batch.lost_after is None)
    if len(chosen := np.flatnonzero(rounded)):
        solve_rounded(items, chosen, smallest, multiple, batch.room)
    for item in np.flatnonzero((status == OK) & np.isnan(cost)).tolist():
        _solve_alone(batch, item, solution)
    return solution


def without_minimums(batch: Batch, solution: Solution) -> Solution:
    """For an ERP with no minimum order: the best levels so far apart that none is needed."""
    wider = deepcopy(solution)
    multiple = np.maximum(batch.multiple, 1)
    gap = (batch.minimum - 1) // multiple * multiple + 1
    is_stocked = (solution.reorder_point >= 0) | (batch.lost_after is None)
    too_close = (
        (solution.status == OK) & is_stocked & (gap > solution.order_up_to - solution.reorder_point)
    )
    for item in np.flatnonzero(too_close).tolist():
        _solve_alone(batch, item, wider, int(gap[item]))
    return wider


def _solve_alone(batch: Batch, item: int, solution: Solution, narrowest: int = 1) -> None:
    goal = Goal(min_max_only=True, budget=BUDGET, narrowest=narrowest)
    try:
        system = batch.system(item)
        best, safety, note = _lost(system, goal) if system.timeline else _waiting(system, goal)
    except SsflowError as error:
        _fail(solution, item, str(error))
        return
    solution.reorder_point[item] = best.policy.reorder_point
    solution.order_up_to[item] = best.policy.order_up_to
    solution.cost[item], solution.fill_rate[item] = best.cost.operating, best.service.fill_rate
    solution.mean_stock[item], solution.safety_stock[item] = best.service.mean_stock, safety
    solution.service_level[item] = best.service.service_level
    if note:
        solution.notes[item] = note


def _waiting(system: System, goal: Goal) -> tuple[Evaluation, float, str]:
    answer = solve(system, goal)
    safety = mean_order_point(system, answer.best.policy) - system.flow.lead.mean
    untried = "the cheapest of the levels tried; there were too many to try all"
    return answer.best, safety, "" if answer.certificate.optimal else untried


def _lost(system: System, goal: Goal) -> tuple[Evaluation, float, str]:
    priced = best_min_max(system, goal)
    best, note = priced.evaluation, ""
    if best.policy.reorder_point < 0:
        note = "not worth stocking: losing every sale costs less"
    elif best.margin:
        note = f"cost by simulation, give or take {best.margin:.2g}"
    return best, priced.safety_stock, note


def unsolvable(batch: Batch, aimed: np.ndarray) -> dict[int, str]:
    """The items that cannot be solved, and why. One that is `aimed` needs no shortage cost."""

    def in_range(costs: Floats) -> np.ndarray:
        return (costs >= MIN_COST) & (costs <= MAX_COST)

    costs, shortage = f"between {MIN_COST:g} and {MAX_COST:g}", np.nan_to_num(batch.shortage)
    target = batch.fill_rate
    checks = {
        f"holding must be {costs}": in_range(batch.holding),
        f"shortage must be {costs}": in_range(shortage) | (aimed & (shortage == 0)),
        f"fixed must be 0 or {costs}": in_range(batch.fixed) | (batch.fixed == 0),
        "fill_rate must be above 0 and below 1": ~((target <= 0) | (target >= 1)),
        "demand is too rare to plan; use a longer period": batch.step.means >= MIN_DEMAND_CHANCE,
    }
    failures = (
        (text, np.flatnonzero(~passed).tolist()) for text, passed in reversed(checks.items())
    )
    return {item: text for text, items in failures for item in items}


def _fail(solution: Solution, item: int, reason: str) -> None:
    solution.status[item], solution.notes[item] = FAILED, reason
    solution.cost[item] = solution.fill_rate[item] = np.nan


def packed(laws: Laws) -> Packed:
    """One type for each array, writable and contiguous, so that the kernels compile once."""
    return Packed(
        np.require(laws.probabilities, np.float64, ["C", "W"]),
        np.require(laws.offsets, np.int64, ["C", "W"]),
        np.require(laws.starts, np.int64, ["C", "W"]),
        np.require(laws.means, np.float64, ["C", "W"]),
    )


def whole_demand(laws: Laws, item: int) -> Demand:
    """A demand with the mass that its table leaves out put back, where it makes up the mean."""
    table, start, mean = laws.table(item), int(laws.starts[item]), float(laws.means[item])
    missing = 1 - float(table.sum())
    if missing <= TIE:
        return Demand(table, start, mean)
    offsets = np.arange(len(table))
    place = max((mean - start - float(table @ offsets)) / missing, len(table))
    part = place % 1
    values = start + np.append(offsets, [place // 1, place // 1 + 1])
    return Demand.of(values, np.append(table, [missing * (1 - part), missing * part]))
