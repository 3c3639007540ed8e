"""The solver of the best min/max rule, for any terms, target and G."""

from ssflow.errors import LimitError
from ssflow.model import System
from ssflow.solve.evaluation import CostTable
from ssflow.solve.minmax.lattice import Lattice
from ssflow.solve.minmax.search import best_simple_rule
from ssflow.solve.renewal.search import BestPair
from ssflow.solve.renewal.solver import relax, relaxed_bound
from ssflow.solve.service.bound import bound_under
from ssflow.solve.service.solver import answer_for, first_guess
from ssflow.solve.solvers import Answer, Goal


def solve(system: System, goal: Goal) -> Answer:
    table = CostTable(system)
    pair, answer = relax(system, table, goal)
    return answer or best_min_max(system, table, pair, goal)


def best_min_max(system: System, table: CostTable, pair: BestPair | None, goal: Goal) -> Answer:
    """`pair` is the best (s,S) without terms or a target, if there is one."""
    width = pair.order_up_to - pair.reorder_point if pair else first_guess(system, table)
    try:
        choice = best_simple_rule(Lattice.of(system, table), width, goal.budget)
    except LimitError as error:
        raise LimitError(f"{_culprits(system)}: {error}") from None
    bound = relaxed_bound(table, pair)
    if system.target and choice.bound < 0 < choice.cost:
        bound = max(bound, bound_under(system, system.target, table, choice.cost))
    return answer_for(system, choice, bound)


def _culprits(system: System) -> str:
    order = system.order
    used = {"minimum": order.minimum > 1, "multiple": order.multiple > 1, "price": order.price}
    return ", ".join(f"order.{key}" for key, value in used.items() if value) or "cost"
