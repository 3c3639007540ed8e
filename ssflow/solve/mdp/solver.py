"""The solver of the best of all rules. If they are too many, the best min/max rule stands."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ssflow.errors import LimitError
from ssflow.model import Evaluation, System
from ssflow.solve.evaluation import ALL_RULES, UNCLOSED, CostTable, certificate_for
from ssflow.solve.mdp.search import best_rule
from ssflow.solve.minmax.lattice import Lattice
from ssflow.solve.minmax.solver import best_min_max
from ssflow.solve.renewal.solver import relax, relaxed_bound
from ssflow.solve.solvers import Answer, Goal
from ssflow.support.limits import MAX_POSITIONS

#: How many price breaks are tried, and the least drop in the unit price that counts as one.
_BREAKS, _DROP = 2, 1e-3


def solve(system: System, goal: Goal) -> Answer:
    table = CostTable(system)
    pair, answer = relax(system, table, goal)
    if answer:
        return answer
    simple, lattice = best_min_max(system, table, pair, goal), Lattice.of(system, table)
    try:
        best, bound = best_rule(lattice, simple.best)
    except LimitError as error:
        if better := _to_a_price_break(system, table, simple.best, goal):
            certificate = certificate_for(system, better, relaxed_bound(table, pair), ALL_RULES)
            note = f"Only min/max rules, and those raised to a price break, were searched: {error}."
            return Answer(better, certificate, True, simple.best, notes=(note,))
        note = f"Only min/max rules were searched: {error}."
        return replace(simple, simple=simple.best, notes=(*simple.notes, note))
    scope = ALL_RULES + " from this initial inventory" * (lattice.spacing > 1)
    certificate = certificate_for(system, best, max(bound, relaxed_bound(table, pair)), scope)
    notes = [] if best is simple.best and certificate.optimal else list(simple.notes)
    notes += [] if certificate.optimal else [UNCLOSED]
    if lattice.spacing > 1:
        notes.append(
            f"Demands and orders all come in {lattice.spacing}s, so the best cost depends on "
            "initial_inventory, and the rule covers the positions that it can reach."
        )
    return Answer(best, certificate, True, simple.best, notes=tuple(notes))


def _to_a_price_break(
    system: System, table: CostTable, simple: Evaluation, goal: Goal
) -> Evaluation | None:
    """A cheaper rule that never orders less than some quantity at which the price drops.

    Those nearest to the best min/max rule's usual order are tried.
    """
    order, usual = system.order, system.flow.step.mean * system.flow.rate
    usual /= simple.service.order_frequency
    sizes = np.arange(order.smallest, int(min(4 * usual + 2, MAX_POSITIONS)), order.multiple)
    breaks = sizes[1:][np.diff(order.premium(sizes) / sizes) < -_DROP * order.unit]
    best = simple
    for least in breaks[np.argsort(np.abs(np.log(breaks / usual)))[:_BREAKS]].tolist():
        raised = replace(system, order=replace(order, minimum=least))
        with suppress(LimitError):
            found = best_min_max(raised, table, None, replace(goal, budget=goal.budget / 8)).best
            best = min(best, found, key=lambda rule: rule.cost.total)
    return None if best is simple else best
