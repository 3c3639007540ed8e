"""The solver of the base model, which every other solver tries first.

With order terms and targets set aside, the best (s,S) bounds every rule from below. So if it meets
them at no extra cost, it is the answer.
"""

from ssflow.model import Certificate, System
from ssflow.solve.evaluation import ALL_RULES, CostTable, certificate_for, evaluate, simple_policy
from ssflow.solve.renewal.search import BestPair, best_pair, trace
from ssflow.solve.solvers import Answer, Goal


def solve(system: System, goal: Goal) -> Answer | None:
    return relax(system, CostTable(system), goal)[1]


def relax(system: System, table: CostTable, goal: Goal) -> tuple[BestPair | None, Answer | None]:
    """The best (s,S) with no terms or target, and the answer if it meets them all the same."""
    if system.target and not table.punishes_backlog:
        return None, None
    pair = best_pair(system, table)
    policy = simple_policy(system, pair.reorder_point, pair.order_up_to)
    if not pair.proved or policy.kind == "table":
        return pair, None
    best = evaluate(system, policy, pair.mass)
    if system.discount < 1:
        # v is the policy's own value, and no period can gain more on it than the gap.
        slack = (pair.cost - pair.bound) / (1 - system.discount)
        certificate = Certificate(best.cost.total - slack, True, ALL_RULES)
    else:
        certificate = certificate_for(system, best, pair.bound, ALL_RULES)
    if not certificate.optimal:
        return pair, None
    steps = trace(system, table, pair) if goal.traced else None
    return pair, Answer(best, certificate, True, best if system.order.has_terms else None, steps)


def relaxed_bound(table: CostTable, pair: BestPair | None) -> float:
    """A bound for every rule that needs no further search."""
    least = float(table.whole.values.min())
    return max(least, pair.bound) if pair else least
